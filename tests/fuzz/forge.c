#include "forge.h"

#include "fuzz.h"
#include "journal/files.h"
#include "journal/wire.h"

struct forge {
    struct fake_disk *disk;
    bool started;
    uint64_t file;
    uint64_t number; /* What its records are signed with. */
    struct buffer bytes;
};

static int hex_digit(char digit)
{
    return (digit <= '9' ? digit : digit + 9) & 0xF;
}

static void unescape(struct buffer *out, struct text text)
{
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] == '%' && i + 2 < text.length) {
            buffer_add_char(
                out, (char)(hex_digit(text.bytes[i + 1]) << 4 | hex_digit(text.bytes[i + 2])));
            i += 2;
        } else if (text.bytes[i] != ' ') {
            buffer_add_char(out, text.bytes[i]);
        }
    }
}

static void end_file(struct forge *forge)
{
    CHECK(!forge->bytes.failed);
    if (forge->started)
        fake_disk_put(forge->disk, file_name(forge->file).string, buffer_text(&forge->bytes));
    buffer_free(&forge->bytes);
}

static void start_file(struct forge *forge, char kind, struct text fields)
{
    struct cursor cursor = {.rest = fields};
    struct file_header header = {.number = get_varint(&cursor)};
    char bytes[FILE_HEADER_BYTES];

    header.previous_size = get_varint(&cursor);
    header.next.serial = get_varint(&cursor);
    header.next.service = get_varint(&cursor);
    end_file(forge);
    forge->started = true;
    forge->file = kind == 'b' ? BASE_FILE : header.number;
    forge->number = header.number;
    header_write(bytes, &header);
    if (kind != 'f')
        buffer_add(&forge->bytes, bytes, sizeof(bytes));
}

static void add_record(struct forge *forge, struct text payload)
{
    struct place place = {forge->number, forge->bytes.length};
    char frame[FRAME_BYTES] = {0};

    put_u32(frame, (uint32_t)payload.length);
    buffer_add(&forge->bytes, frame, sizeof(frame));
    buffer_add_text(&forge->bytes, payload);
    CHECK(!forge->bytes.failed);
    records_sign(forge->bytes.bytes + place.offset, FRAME_BYTES + payload.length, place);
}

static void add_mark(struct forge *forge, enum record_type type)
{
    char mark[MARK_BYTES];

    mark_write(mark, type, (struct place){forge->number, forge->bytes.length});
    buffer_add(&forge->bytes, mark, sizeof(mark));
}

static void forge_line(struct forge *forge, char kind, struct text bytes)
{
    if (kind == 'b' || kind == 's' || kind == 'f')
        start_file(forge, kind, bytes);
    else if (kind == 'r')
        add_record(forge, bytes);
    else if (kind == 'c' || kind == 'e')
        add_mark(forge, kind == 'c' ? RECORD_COMMIT : RECORD_SEAL);
    else if (kind == 'j')
        buffer_add_text(&forge->bytes, bytes);
}

void forge_journal(struct fake_disk *disk, struct text lines)
{
    struct forge forge = {.disk = disk};
    struct buffer bytes = {0};

    while (lines.length > 0) {
        struct text line = take_until(&lines, '\n');
        struct text word = take_until(&line, ' ');

        bytes.length = 0;
        unescape(&bytes, line);
        if (word.length > 0)
            forge_line(&forge, word.bytes[0], buffer_text(&bytes));
    }
    end_file(&forge);
    buffer_free(&bytes);
}
