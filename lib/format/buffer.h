/*
 * A growing byte buffer. All zero is empty.
 *
 * When memory is short an append sets `failed` and later appends do nothing, so a writer checks
 * once, at the end.
 */
#ifndef FORMAT_BUFFER_H
#define FORMAT_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "format/text.h"

struct buffer {
    char *bytes;
    size_t length;
    size_t capacity;
    bool failed;
};

/* Leaves it empty and usable. */
void buffer_free(struct buffer *buffer);

bool buffer_grow(struct buffer *buffer, size_t extra);

/* Makes room for `extra` more bytes. */
static inline bool buffer_reserve(struct buffer *buffer, size_t extra)
{
    return !buffer->failed &&
           (buffer->capacity - buffer->length >= extra || buffer_grow(buffer, extra));
}

static inline void buffer_add(struct buffer *buffer, const void *bytes, size_t length)
{
    if (length > 0 && buffer_reserve(buffer, length)) {
        memcpy(buffer->bytes + buffer->length, bytes, length);
        buffer->length += length;
    }
}

static inline void buffer_add_char(struct buffer *buffer, char byte)
{
    buffer_add(buffer, &byte, 1);
}

static inline void buffer_add_text(struct buffer *buffer, struct text text)
{
    buffer_add(buffer, text.bytes, text.length);
}

static inline void buffer_add_string(struct buffer *buffer, const char *string)
{
    buffer_add(buffer, string, strlen(string));
}

static inline struct text buffer_text(const struct buffer *buffer)
{
    return (struct text){buffer->bytes != NULL ? buffer->bytes : "", buffer->length};
}

void buffer_add_uint(struct buffer *buffer, uint64_t number);

__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);

/* Removes the first `count` bytes. */
void buffer_drop(struct buffer *buffer, size_t count);

#endif
