/* Writes "HEAD NODE=ID,ID NODE=ID", the form of ACK and HELD, on as many lines as it takes. */
#ifndef FORMAT_ID_LINES_H
#define FORMAT_ID_LINES_H

#include "format/buffer.h"

/* A line that has grown this long is continued on another. */
enum { LINE_SPLIT_BYTES = 16 * 1024 };

/* All zero has no line open. While one is, nothing else may change the buffer. */
struct id_lines {
    bool open;
    size_t line_start;
    size_t node_start;
    size_t node_length;
};

static inline void id_lines_end(struct id_lines *lines, struct buffer *out)
{
    if (lines->open)
        buffer_add_char(out, '\n');
    lines->open = false;
}

static inline void id_lines_add(struct id_lines *lines, struct buffer *out, struct text head,
                                struct text node, struct text id)
{
    if (lines->open && out->length - lines->line_start >= LINE_SPLIT_BYTES)
        id_lines_end(lines, out);
    if (!lines->open) {
        *lines = (struct id_lines){.open = true, .line_start = out->length};
        buffer_add_text(out, head);
    }
    if (!buffer_reserve(out, node.length + id.length + 2))
        return;

    char *end = out->bytes + out->length;
    if (text_equal(node, (struct text){out->bytes + lines->node_start, lines->node_length})) {
        *end++ = ',';
    } else {
        *end++ = ' ';
        lines->node_start = out->length + 1;
        lines->node_length = node.length;
        end = mempcpy(end, node.bytes, node.length);
        *end++ = '=';
    }
    end = mempcpy(end, id.bytes, id.length);
    out->length = (size_t)(end - out->bytes);
}

#endif
