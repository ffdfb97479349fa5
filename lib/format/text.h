/* A run of bytes that belongs to someone else and need not end in NUL. */
#ifndef FORMAT_TEXT_H
#define FORMAT_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

struct text {
    const char *bytes; /* NULL for a value that was not given. */
    size_t length;
};

/* The arguments for printf's "%.*s". */
#define TEXT_ARGS(text) (int)(text).length, (text).bytes

static inline struct text text_of(const char *string)
{
    return (struct text){string, strlen(string)};
}

static inline bool text_equal(struct text a, struct text b)
{
    return a.length == b.length && (a.length == 0 || memcmp(a.bytes, b.bytes, a.length) == 0);
}

/* Compares in any ASCII letter case. */
static inline bool text_is_word(struct text text, const char *word)
{
    return text.length == strlen(word) &&
           (text.length == 0 || strncasecmp(text.bytes, word, text.length) == 0);
}

/* What follows the first `count` bytes. */
static inline struct text text_after(struct text text, size_t count)
{
    return (struct text){text.bytes + count, text.length - count};
}

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
