#include "fuzz.h"

#include <stdio.h>
#include <stdlib.h>

#include "format/decimal.h"
#include "format/escape.h"
#include "format/value.h"

void check_failed(const char *file, int line, const char *condition, struct text text)
{
    fprintf(stderr, "%s:%d: failed: %s\n%.*s\n", file, line, condition, TEXT_ARGS(text));
    abort();
}

struct text take_until(struct text *text, char separator)
{
    const char *end = memchr(text->bytes, separator, text->length);
    struct text taken = {text->bytes, end != NULL ? (size_t)(end - text->bytes) : text->length};

    *text = text_after(*text, taken.length + (end != NULL));
    return taken;
}

bool take_prefix(struct text *text, const char *prefix)
{
    size_t length = strlen(prefix);

    if (text->length < length || memcmp(text->bytes, prefix, length) != 0)
        return false;
    *text = text_after(*text, length);
    return true;
}

void check_lines(struct text lines)
{
    CHECK_TEXT(lines.length == 0 || lines.bytes[lines.length - 1] == '\n', lines);
    while (lines.length > 0) {
        struct text line = take_until(&lines, '\n');

        CHECK_TEXT(line.length > 0 && text_is_utf8(line), line);
        for (size_t i = 0; i < line.length; i++)
            CHECK_TEXT((unsigned char)line.bytes[i] >= ' ', line);
    }
}

void check_messages(struct text messages, const char *name, uint64_t last_line)
{
    check_lines(messages);
    while (messages.length > 0) {
        const struct text line = take_until(&messages, '\n');
        struct text rest = line;
        uint64_t number = 0;

        CHECK_TEXT(take_prefix(&rest, name) && take_byte(&rest, ':'), line);
        if (take_byte(&rest, ' '))
            continue;
        CHECK_TEXT(parse_count(take_until(&rest, ':'), &number) == NULL, line);
        CHECK_TEXT(number >= 1 && number <= last_line && rest.length > 0, line);
    }
}
