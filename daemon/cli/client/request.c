#include "cli/client/request.h"

#include "cli/client/lines.h"
#include "format/value.h"

static bool holds_any(struct text text, const char *bytes)
{
    /* The search includes the NUL. */
    for (size_t i = 0; i < text.length; i++) {
        if (strchr(bytes, text.bytes[i]) != NULL)
            return true;
    }
    return false;
}

const char *outgoing_check(const struct outgoing *request)
{
    if (check_id(request->id) != NULL)
        return "an id is 1 to 64 printable ASCII characters, without space, comma or equals sign";
    if (request->node.length == 0 || holds_any(request->node, " \t\r\n="))
        return "a node is names joined by '/', without white space or equals sign";
    if (holds_any(request->fields, "\r\n") || holds_any(request->data, "\r\n"))
        return "a line break or NUL cannot be sent; encode such data, as JSON or base64";
    return NULL;
}

static void write_terms(struct buffer *out, const struct terms *terms)
{
    if (terms->has_rate) {
        buffer_add_string(out, " rate=");
        write_cost(out, terms->rate);
    }
    if (terms->has_within) {
        buffer_add_string(out, " within=");
        write_duration(out, terms->within);
    }
    if (terms->has_by) {
        buffer_add_string(out, " by=");
        write_time(out, terms->by);
    }
    if (terms->curve_points > 0) {
        buffer_add_string(out, " curve=");
        write_curve(out, terms->curve, terms->curve_points);
    }
}

void outgoing_write(struct buffer *out, const struct outgoing *request)
{
    buffer_add_string(out, "REQ ");
    buffer_add_text(out, request->id);
    buffer_add_char(out, ' ');
    buffer_add_text(out, request->node);
    write_terms(out, &request->terms);
    buffer_add_text(out, request->fields);
    if (request->data.bytes != NULL) {
        buffer_add_string(out, " data=");
        buffer_add_text(out, request->data);
    }
    buffer_add_char(out, '\n');
}

static bool has_key(struct text word, const char *key)
{
    size_t length = strlen(key);

    return word.length > length && word.bytes[length] == '=' &&
           text_is_word((struct text){word.bytes, length}, key);
}

/* A node may be called "req" too, but then only KEY=VALUE words follow it. */
static void take_names(struct text *line, struct outgoing *request)
{
    request->node = next_word(line);

    struct text rest = *line;
    struct text id = next_word(&rest);
    if (text_is_word(request->node, "REQ") && id.length > 0 && !holds_any(id, "=")) {
        request->id = id;
        request->node = next_word(&rest);
        *line = rest;
    }
}

const char *outgoing_parse(struct text line, struct buffer *fields, struct outgoing *request)
{
    *request = (struct outgoing){0};
    fields->length = 0;
    take_names(&line, request);

    for (struct text word; (word = next_word(&line)).length > 0;) {
        if (has_key(word, "data")) {
            request->data =
                text_after((struct text){word.bytes, word.length + line.length}, strlen("data="));
            break;
        }
        if (!holds_any(word, "="))
            return "after the node, each word must be KEY=VALUE";
        if (!has_key(word, "id")) {
            buffer_add_char(fields, ' ');
            buffer_add_text(fields, word);
        } else if (request->id.bytes == NULL) {
            request->id = text_after(word, strlen("id="));
        } else {
            return "the id is given twice";
        }
    }
    request->fields = buffer_text(fields);
    return fields->failed ? "out of memory" : NULL;
}

bool outgoing_has(const struct outgoing *request, const char *key)
{
    for (struct text rest = request->fields; rest.length > 0;) {
        if (has_key(next_word(&rest), key))
            return true;
    }
    return false;
}
