/* A name with ranges in it, such as rack{1..4}-slot{01..12}. The last range runs fastest. */
#ifndef CONFIG_PATTERN_H
#define CONFIG_PATTERN_H

#include <stdint.h>

#include "format/buffer.h"
#include "format/text.h"

enum { PATTERN_RANGES_MAX = 8 };

struct pattern {
    uint64_t names; /* How many it stands for, or UINT64_MAX if more. */
    size_t range_count;
    struct pattern_range {
        struct text before;
        uint64_t first;
        uint64_t count;
        size_t width; /* Shorter numbers get leading zeros. */
    } ranges[PATTERN_RANGES_MAX];
    struct text tail;
};

/* Borrows the text. Returns as the parsers of value.h do. */
const char *parse_pattern(struct text text, struct pattern *pattern);

/* Appends one of its names, which are numbered from 0. */
void write_pattern_name(struct buffer *out, const struct pattern *pattern, uint64_t index);

#endif
