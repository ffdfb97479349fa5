/* Keeps users' text from being taken for anything else. */
#ifndef FORMAT_ESCAPE_H
#define FORMAT_ESCAPE_H

#include <stdbool.h>

#include "format/buffer.h"
#include "format/text.h"

bool text_is_utf8(struct text text);

/* Whether data is no text: it is not UTF-8, or holds a NUL. */
bool text_is_binary(struct text data);

/* A JSON string, with its quotes. A byte that is not UTF-8 becomes U+FFFD. */
void write_json_string(struct buffer *out, struct text text);

/* A JSON string of the bytes in base64, with padding. */
void write_json_base64(struct buffer *out, struct text bytes);

struct quoted {
    char string[160];
};

/*
 * For messages and logs: printf("no node %s", quote(name).string). The text comes in single quotes,
 * on one line, with control characters and stray bytes as \xNN, and cut short if it is long.
 */
struct quoted quote(struct text text);

#endif
