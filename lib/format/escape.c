#include "format/escape.h"

#include <stdint.h>

#include "core/utf8.h"
#include "format/bytes.h"

static const char HEX_DIGITS[] = "0123456789abcdef";

bool text_is_utf8(struct text text)
{
    uint32_t code = 0;

    for (size_t i = 0, size = 0; i < text.length; i += size) {
        size = utf8_decode(text.bytes + i, text.length - i, &code);
        if (size == 0)
            return false;
    }
    return true;
}

bool text_is_binary(struct text data)
{
    return text_has_any(data, any_unprintable) &&
           (memchr(data.bytes, '\0', data.length) != NULL || !text_is_utf8(data));
}

/* Terminals act on these, and some readers take them for the end of a line. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code <= 0x9F) || code == 0x2028 || code == 0x2029;
}

static void write_json_escape(struct buffer *out, uint32_t code)
{
    static const char letters[] = {
        ['"'] = '"', ['\\'] = '\\', ['\n'] = 'n', ['\r'] = 'r', ['\t'] = 't'};
    char escape[6] = {'\\', 'u'};

    if (code < sizeof(letters) && letters[code] != '\0') {
        escape[1] = letters[code];
        buffer_add(out, escape, 2);
        return;
    }
    for (size_t i = sizeof(escape) - 1; i > 1; i--, code >>= 4)
        escape[i] = HEX_DIGITS[code & 0xF];
    buffer_add(out, escape, sizeof(escape));
}

void write_json_string(struct buffer *out, struct text text)
{
    size_t written = 0;

    buffer_add_char(out, '"');
    for (size_t i = 0; i < text.length;) {
        uint32_t code = 0;
        size_t size = utf8_decode(text.bytes + i, text.length - i, &code);
        if (size > 0 && code != '"' && code != '\\' && !is_control(code)) {
            i += size;
            continue;
        }
        buffer_add(out, text.bytes + written, i - written);
        write_json_escape(out, size > 0 ? code : 0xFFFD);
        i += size > 0 ? size : 1;
        written = i;
    }
    if (written < text.length)
        buffer_add_text(out, text_after(text, written));
    buffer_add_char(out, '"');
}

void write_json_base64(struct buffer *out, struct text bytes)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    buffer_add_char(out, '"');
    for (size_t i = 0; i < bytes.length; i += 3) {
        size_t count = bytes.length - i < 3 ? bytes.length - i : 3;
        char group[] = {'=', '=', '=', '='};
        uint32_t bits = 0;

        for (size_t j = 0; j < count; j++)
            bits |= (uint32_t)(uint8_t)bytes.bytes[i + j] << (16 - 8 * j);
        for (size_t j = 0; j <= count; j++)
            group[j] = digits[bits >> (18 - 6 * j) & 0x3F];
        buffer_add(out, group, sizeof(group));
    }
    buffer_add_char(out, '"');
}

/* Would not show, or would reorder the text around it. */
static bool is_invisible(uint32_t code)
{
    return code == 0xA0 || (code >= 0x200B && code <= 0x200F) ||
           (code >= 0x202A && code <= 0x202F) || (code >= 0x2060 && code <= 0x2069) ||
           code == 0xFEFF;
}

struct quoted quote(struct text text)
{
    struct quoted quoted = {"'"};
    char *end = quoted.string + 1;
    const char *last = quoted.string + sizeof(quoted.string) - sizeof("\\xNN...'");
    size_t i = 0;

    while (i < text.length && end <= last) {
        uint32_t code = 0;
        size_t size = utf8_decode(text.bytes + i, text.length - i, &code);
        if (size > 0 && !is_control(code) && !is_invisible(code)) {
            end = mempcpy(end, text.bytes + i, size);
            i += size;
        } else {
            uint8_t byte = (uint8_t)text.bytes[i++];
            char escape[] = {'\\', 'x', HEX_DIGITS[byte >> 4], HEX_DIGITS[byte & 0xF]};
            end = mempcpy(end, escape, sizeof(escape));
        }
    }
    stpcpy(end, i < text.length ? "...'" : "'");
    return quoted;
}
