/* Tells UTF-8, UTF-16, UTF-32 and Windows-1252 apart, and makes them all one. */
#include "format/trace/decode.h"

#include "core/utf8.h"

enum { BOM = 0xFEFF, DOS_END_OF_FILE = 0x1A };

struct encoding {
    size_t unit_bytes;
    bool big_endian;
    bool marked; /* By a byte-order mark. */
};

struct decoder {
    struct buffer *out;
    struct trace_report *report;
    size_t line;
    bool after_cr;
    bool ends_with_lf; /* The last line did, alone or after a CR. */
    size_t scanned;    /* How much of `out` is known to `quoted`. */
    bool quoted;
};

static bool starts_with(struct text text, const char *magic, size_t length)
{
    return text.length >= length && memcmp(text.bytes, magic, length) == 0;
}

/* Without a mark, UTF-16 shows in the zero half of each ASCII character. */
static struct encoding guess_encoding(struct text bytes)
{
    size_t sample = bytes.length < 1024 ? bytes.length : 1024;
    size_t zeros[2] = {0, 0};

    for (size_t i = 0; i < sample; i++)
        zeros[i % 2] += bytes.bytes[i] == '\0';
    bool big_endian = zeros[0] > zeros[1];
    bool wide = zeros[!big_endian] > sample / 8 + zeros[big_endian];
    return (struct encoding){wide ? 2 : 1, big_endian, false};
}

static struct encoding detect_encoding(struct text bytes)
{
    static const struct {
        const char *bytes;
        size_t length;
        struct encoding encoding;
    } marks[] = {
        {"\xEF\xBB\xBF", 3, {1, false, true}}, {"\xFF\xFE\0\0", 4, {4, false, true}},
        {"\0\0\xFE\xFF", 4, {4, true, true}},  {"\xFF\xFE", 2, {2, false, true}},
        {"\xFE\xFF", 2, {2, true, true}},
    };

    for (size_t i = 0; i < sizeof(marks) / sizeof(*marks); i++) {
        if (starts_with(bytes, marks[i].bytes, marks[i].length))
            return marks[i].encoding;
    }
    return guess_encoding(bytes);
}

static void add_utf8(struct buffer *out, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;

    buffer_add_char(out, (char)(leads[more] | code >> (6 * more)));
    while (more-- > 0)
        buffer_add_char(out, (char)(0x80 | (code >> (6 * more) & 0x3F)));
}

/* Whether the present line has had an odd number of quotes. */
static bool is_quoted(struct decoder *decoder)
{
    for (; decoder->scanned < decoder->out->length; decoder->scanned++) {
        char byte = decoder->out->bytes[decoder->scanned];

        decoder->quoted = byte != '\n' && decoder->quoted != (byte == '"');
    }
    return decoder->quoted;
}

/* Each line end becomes LF. Where lines end with LF, a lone CR inside quotes is data, and stays. */
static void put_line_end(struct decoder *decoder, uint32_t code, bool after_cr)
{
    struct buffer *out = decoder->out;

    if (code == '\r' && decoder->ends_with_lf && is_quoted(decoder)) {
        buffer_add_char(out, '\r');
        return;
    }
    decoder->ends_with_lf = code == '\n';
    if (code == '\n' && after_cr && out->length > 0) {
        if (out->bytes[out->length - 1] == '\n')
            return;
        out->length--;
    }
    decoder->line++;
    buffer_add_char(out, '\n');
}

static bool put(struct decoder *decoder, uint32_t code)
{
    struct buffer *out = decoder->out;
    bool after_cr = decoder->after_cr;

    decoder->after_cr = code == '\r';
    if (code == 0)
        return trace_error(decoder->report, decoder->line,
                           "a NUL byte: the file is damaged, or is not text");
    /* Files that were joined have a mark at the start of each. */
    if (code == BOM && (out->length == 0 || out->bytes[out->length - 1] == '\n'))
        return true;
    if (code == '\r' || code == '\n')
        put_line_end(decoder, code, after_cr);
    else
        add_utf8(out, code);
    return true;
}

static uint32_t unit_at(struct text bytes, size_t at, struct encoding encoding)
{
    uint32_t unit = 0;

    if (bytes.length - at < encoding.unit_bytes)
        return UINT32_MAX;
    for (size_t i = 0; i < encoding.unit_bytes; i++) {
        size_t place = encoding.big_endian ? i : encoding.unit_bytes - 1 - i;
        unit = unit << 8 | (uint8_t)bytes.bytes[at + place];
    }
    return unit;
}

static bool decode_wide(struct decoder *decoder, struct text bytes, struct encoding encoding)
{
    for (size_t at = 0; at < bytes.length; at += encoding.unit_bytes) {
        uint32_t code = unit_at(bytes, at, encoding);

        if (encoding.unit_bytes == 2 && code >> 10 == 0xD800 >> 10 &&
            unit_at(bytes, at + 2, encoding) >> 10 == 0xDC00 >> 10) {
            at += 2;
            code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(bytes, at, encoding) & 0x3FF));
        }
        if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
            return trace_error(decoder->report, decoder->line,
                               "broken UTF-%zu: the file is damaged or cut short",
                               encoding.unit_bytes * 8);
        if (!put(decoder, code))
            return false;
    }
    return true;
}

static size_t plain_ascii_length(struct text bytes)
{
    size_t length = 0;

    while (length < bytes.length && (signed char)bytes.bytes[length] > '\r')
        length++;
    return length;
}

static bool decode_utf8(struct decoder *decoder, struct text bytes)
{
    while (bytes.length > 0) {
        uint32_t code = 0;
        size_t size = plain_ascii_length(bytes);

        if (size > 0) {
            buffer_add(decoder->out, bytes.bytes, size);
            decoder->after_cr = false;
        } else if ((size = utf8_decode(bytes.bytes, bytes.length, &code)) == 0) {
            return trace_error(decoder->report, decoder->line,
                               "the byte 0x%02X is not UTF-8, though other parts of the file are; "
                               "save all of it as UTF-8",
                               (uint8_t)bytes.bytes[0]);
        } else if (!put(decoder, code)) {
            return false;
        }
        bytes = text_after(bytes, size);
    }
    return true;
}

static bool decode_windows_1252(struct decoder *decoder, struct text bytes)
{
    /* Where it differs from Latin-1. Zeros are unassigned. */
    static const uint16_t from_0x80[32] = {
        0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0,      0x017D, 0,      0,      0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0,      0x017E, 0x0178,
    };
    /* Western words have few such bytes in a row. Cyrillic, Greek and Asian ones have little else.
     */
    enum { HIGH_RUN_MAX = 4 };
    size_t high_run = 0;
    size_t first_line = 0;

    for (size_t i = 0; i < bytes.length; i++) {
        uint8_t byte = (uint8_t)bytes.bytes[i];
        uint32_t code = byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;

        high_run = byte >= 0x80 ? high_run + 1 : 0;
        if (high_run > HIGH_RUN_MAX || (code == 0 && byte != 0))
            return trace_error(decoder->report, decoder->line,
                               "the text is neither UTF-8 nor Windows-1252; save it as UTF-8");
        if (high_run > 0 && first_line == 0)
            first_line = decoder->line;
        if (!put(decoder, code))
            return false;
    }
    trace_warning(decoder->report, first_line,
                  "the file is not UTF-8, so it is read as Windows-1252");
    return true;
}

/* Whether there are bytes beyond ASCII, and none of them makes a UTF-8 character. */
static bool is_code_page(struct text bytes)
{
    bool has_stray = false;

    for (size_t at = 0; at < bytes.length; at++) {
        uint32_t code = 0;
        size_t size = utf8_decode(bytes.bytes + at, bytes.length - at, &code);

        if (size > 1)
            return false;
        has_stray |= size == 0;
    }
    return has_stray;
}

bool trace_decode(struct text bytes, struct buffer *out, struct trace_report *report)
{
    struct decoder decoder = {.out = out, .report = report, .line = 1};
    struct encoding encoding = detect_encoding(bytes);
    bool decoded = false;

    if (starts_with(bytes, "PK\3\4", 4) || starts_with(bytes, "\xD0\xCF\x11\xE0", 4))
        return trace_error(report, 1, "this is a workbook or a ZIP archive; save the sheet as CSV");
    if (starts_with(bytes, "\x1F\x8B", 2))
        return trace_error(report, 1, "the file is compressed; pipe it through zcat");

    buffer_reserve(out, bytes.length / encoding.unit_bytes + 1);
    if (encoding.unit_bytes > 1)
        decoded = decode_wide(&decoder, bytes, encoding);
    else if (!encoding.marked && is_code_page(bytes))
        decoded = decode_windows_1252(&decoder, bytes);
    else
        decoded = decode_utf8(&decoder, bytes);

    if (decoded && out->failed)
        return trace_error(report, decoder.line, "out of memory");
    if (out->length > 0 && out->bytes[out->length - 1] == DOS_END_OF_FILE)
        out->length--;
    return decoded;
}
