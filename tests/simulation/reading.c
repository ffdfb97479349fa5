#include "reading.h"

#include "check.h"

bool skip_over(struct text *rest, const char *literal)
{
    size_t length = strlen(literal);

    if (rest->length < length || memcmp(rest->bytes, literal, length) != 0)
        return false;
    *rest = text_after(*rest, length);
    return true;
}

void read_literal(struct text *rest, const char *literal)
{
    CHECK(skip_over(rest, literal), "expected '%s' at '%.*s'", literal, TEXT_ARGS(*rest));
}

struct text read_until(struct text *rest, const char *stops)
{
    struct text word = *rest;

    for (; *stops != '\0'; stops++) {
        const char *stop = memchr(word.bytes, *stops, word.length);
        if (stop != NULL)
            word.length = (size_t)(stop - word.bytes);
    }
    CHECK(word.length > 0, "expected a word at '%.*s'", TEXT_ARGS(*rest));
    *rest = text_after(*rest, word.length);
    return word;
}

uint64_t read_number(struct text *rest)
{
    uint64_t number = 0;
    size_t digits = 0;

    for (; digits < rest->length && rest->bytes[digits] >= '0' && rest->bytes[digits] <= '9';
         digits++)
        number = number * 10 + (uint64_t)(rest->bytes[digits] - '0');
    CHECK(digits > 0, "expected a number at '%.*s'", TEXT_ARGS(*rest));
    *rest = text_after(*rest, digits);
    return number;
}

mlap_time read_time(struct text *rest)
{
    uint64_t whole = read_number(rest);

    read_literal(rest, ".");
    size_t before = rest->length;
    uint64_t millionths = read_number(rest);
    CHECK(before - rest->length == 6, "a time has six decimals");
    return (mlap_time)whole * MLAP_SECOND + (mlap_time)millionths * 1000;
}

void read_end(struct text rest)
{
    CHECK(rest.length == 0, "unexpected '%.*s'", TEXT_ARGS(rest));
}

bool read_error(struct text line, struct error_line *error)
{
    if (!skip_over(&line, "ERR "))
        return false;
    error->code = read_until(&line, " ");
    read_literal(&line, " ");
    error->id = read_until(&line, " ");
    skip_over(&error->id, "-");
    read_literal(&line, " ");
    error->text = read_until(&line, "\r\t");
    read_end(line);
    return true;
}

uint64_t read_history_start(const struct error_line *error)
{
    struct text rest = error->text;

    read_literal(&rest, "history starts at service ");
    return read_number(&rest);
}
