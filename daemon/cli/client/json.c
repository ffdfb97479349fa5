#include "cli/client/json.h"

#include <math.h>
#include <stdlib.h>

#include "format/decimal.h"
#include "format/value.h"

/* Returns 0 if the value does not end. */
static size_t value_length(struct text text)
{
    size_t depth = 0;
    bool in_string = false;
    size_t at = 0;

    for (; at < text.length; at++) {
        char byte = text.bytes[at];

        if (in_string) {
            at += byte == '\\';
            in_string = byte != '"';
        } else if (byte == '"') {
            in_string = true;
        } else if (byte == '{' || byte == '[') {
            depth++;
        } else if (depth > 0) {
            depth -= byte == '}' || byte == ']';
        } else if (byte == ',' || byte == ':') {
            break;
        }
    }
    return depth == 0 && !in_string ? at : 0;
}

bool json_is_object(struct text text)
{
    return text.length >= 2 && text.bytes[0] == '{' && text.bytes[text.length - 1] == '}' &&
           value_length(text) == text.length;
}

struct text json_inside(struct text value)
{
    return value.length >= 2 ? (struct text){value.bytes + 1, value.length - 2} : text_of("");
}

bool json_next(struct text *inside, struct text *value)
{
    *value = (struct text){inside->bytes, value_length(*inside)};
    if (value->length == 0)
        return false;
    *inside = text_after(*inside, value->length + (value->length < inside->length));
    return true;
}

bool json_next_member(struct text *inside, struct text *name, struct text *value)
{
    return json_next(inside, name) && json_next(inside, value);
}

struct text json_member(struct text object, const char *name)
{
    struct text inside = json_inside(object);

    for (struct text key, value; json_next_member(&inside, &key, &value);) {
        if (text_equal(json_inside(key), text_of(name)))
            return value;
    }
    return (struct text){0};
}

uint64_t json_count(struct text object, const char *name)
{
    struct text value = json_member(object, name);
    uint64_t count = 0;

    return value.bytes != NULL && parse_count(value, &count) == NULL ? count : 0;
}

double json_number(struct text object, const char *name)
{
    struct text value = json_member(object, name);
    struct decimal number;

    return value.bytes != NULL && take_decimal(&value, &number) ? decimal_to_double(&number) : NAN;
}

mlap_time json_time(struct text object, const char *name)
{
    struct text value = json_member(object, name);
    mlap_time time = 0;

    return value.bytes != NULL && parse_time(value, &time) == NULL ? time : MLAP_NEVER;
}

/* Takes what follows a backslash, and writes at most three bytes. */
static char *decode_escape(struct text *text, char *out)
{
    char letter = text->bytes[0];
    char digits[5] = "";

    *text = text_after(*text, 1);
    if (letter != 'u' || text->length < 4) {
        *out = (char)(letter == 'n' ? '\n' : letter == 'r' ? '\r' : letter == 't' ? '\t' : letter);
        return out + 1;
    }
    unsigned long code = strtoul(memcpy(digits, text->bytes, 4), NULL, 16);
    *text = text_after(*text, 4);
    if (code >= 0x800) {
        *out++ = (char)(0xE0 | code >> 12);
        *out++ = (char)(0x80 | (code >> 6 & 0x3F));
    } else if (code >= 0x80) {
        *out++ = (char)(0xC0 | code >> 6);
    }
    *out = (char)(code >= 0x80 ? 0x80 | (code & 0x3F) : code);
    return out + 1;
}

struct quoted json_display(struct text inside)
{
    /* More than quote() shows, so that it marks the cut. */
    char decoded[sizeof(struct quoted) + 8] = "";
    char *end = decoded;

    while (inside.length > 0 && end + 3 <= decoded + sizeof(decoded)) {
        if (inside.length > 1 && take_byte(&inside, '\\')) {
            end = decode_escape(&inside, end);
        } else {
            *end++ = inside.bytes[0];
            inside = text_after(inside, 1);
        }
    }
    struct quoted shown = quote((struct text){decoded, (size_t)(end - decoded)});
    size_t length = strlen(shown.string) - 2;
    memmove(shown.string, shown.string + 1, length);
    shown.string[length] = '\0';
    return shown;
}
