#include "format/trace/csv.h"

#include <stdint.h>

#include "core/utf8.h"

enum { PADDING_BYTES_MAX = 3 };

size_t padding_length(struct text text)
{
    uint32_t code = 0;
    size_t size = text.length > 0 ? utf8_decode(text.bytes, text.length, &code) : 0;
    bool is_padding = code == ' ' || code == '\t' || code == 0xA0 ||
                      (code >= 0x2000 && code <= 0x200B) || code == 0x202F || code == 0x3000 ||
                      code == 0xFEFF;

    return is_padding ? size : 0;
}

static size_t trailing_padding_length(struct text text)
{
    if (text.length > 0 && (signed char)text.bytes[text.length - 1] > ' ')
        return 0;
    for (size_t size = 1; size <= PADDING_BYTES_MAX && size <= text.length; size++) {
        if (padding_length(text_after(text, text.length - size)) == size)
            return size;
    }
    return 0;
}

struct text trim_padding(struct text text)
{
    for (size_t size; (size = padding_length(text)) > 0;)
        text = text_after(text, size);
    for (size_t size; (size = trailing_padding_length(text)) > 0;)
        text.length -= size;
    return text;
}

static struct text take_until(struct csv *csv, char stop, bool *line_ended)
{
    struct text taken = {csv->rest.bytes, 0};

    while (taken.length < csv->rest.length && taken.bytes[taken.length] != stop &&
           taken.bytes[taken.length] != '\n')
        taken.length++;
    bool at_end = taken.length == csv->rest.length;
    *line_ended = at_end || taken.bytes[taken.length] == '\n';
    csv->line += *line_ended;
    csv->rest = text_after(csv->rest, taken.length + !at_end);
    return taken;
}

struct text csv_skip_line(struct csv *csv)
{
    bool ended = false;

    return take_until(csv, '\n', &ended);
}

/* Starts just after the opening quote. */
static const char *take_quoted(struct csv *csv, struct csv_field *field)
{
    struct text rest = csv->rest;

    for (size_t at = 0; at < rest.length; at++) {
        csv->line += rest.bytes[at] == '\n';
        if (rest.bytes[at] != '"')
            continue;
        if (at + 1 < rest.length && rest.bytes[at + 1] == '"') {
            field->escaped = true;
            at++;
            continue;
        }
        field->text = (struct text){rest.bytes, at};
        csv->rest = text_after(rest, at + 1);
        if (trim_padding(take_until(csv, csv->separator, &field->last)).length == 0)
            return NULL;
        if (!field->last)
            csv_skip_line(csv);
        return "text follows a closing quote; inside quotes, write a quote as \"\"";
    }
    csv->rest = text_after(rest, rest.length);
    return "a quote opens and never closes";
}

const char *csv_next(struct csv *csv, struct csv_field *field)
{
    struct csv after = *csv;

    *field = (struct csv_field){0};
    field->text = trim_padding(take_until(&after, csv->separator, &field->last));
    if (field->text.length == 0 || field->text.bytes[0] != '"') {
        *csv = after;
        return NULL;
    }
    csv->rest = text_after(csv->rest, (size_t)(field->text.bytes - csv->rest.bytes) + 1);
    return take_quoted(csv, field);
}

struct text csv_unescape(struct text escaped, char *out)
{
    size_t length = 0;

    for (size_t at = 0; at < escaped.length; at += escaped.bytes[at] == '"' ? 2 : 1)
        out[length++] = escaped.bytes[at];
    return (struct text){out, length};
}
