/* Collects what is wrong with a config, to report it all at once and in the file's order. */
#ifndef CONFIG_PROBLEMS_H
#define CONFIG_PROBLEMS_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>

#include "format/buffer.h"

enum { PROBLEMS_MAX = 20, PROBLEM_BYTES_MAX = 600 };

/* Both count from 1, in characters. */
struct place {
    uint32_t line;
    uint32_t column;
};

/* All zero is empty. */
struct problems {
    struct problem {
        struct place place;
        char cause[PROBLEM_BYTES_MAX];
    } list[PROBLEMS_MAX];
    size_t count;
    bool overflowed;
    bool no_memory;
};

/* Keeps only the first problem at a place, however often aliases and ranges lead back to it. */
__attribute__((format(printf, 3, 4))) void
problems_add(struct problems *problems, struct place place, const char *format, ...);

static inline bool problems_found(const struct problems *problems)
{
    return problems->count > 0 || problems->no_memory;
}

/* Whether reading on is pointless. */
static inline bool problems_full(const struct problems *problems)
{
    return problems->overflowed || problems->no_memory;
}

/* Notes a lack of memory unless `allocated`, which it returns. */
static inline bool problems_check_memory(struct problems *problems, bool allocated)
{
    if (!allocated)
        problems->no_memory = true;
    return allocated;
}

void problems_write(const struct problems *problems, const char *path, struct buffer *out);

#endif
