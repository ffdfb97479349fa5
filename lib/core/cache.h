/*
 * A large tree does not fit in the processor's cache, and one miss costs as much as the rest of a
 * request. So records are aligned to cache lines, and loops ask ahead for what they will need.
 */
#ifndef CORE_CACHE_H
#define CORE_CACHE_H

#include <stdint.h>
#include <stdlib.h>

enum { CACHE_LINE_BYTES = 64, PREFETCH_DISTANCE = 16 };

static inline void prefetch(const void *address)
{
    __builtin_prefetch(address);
    /* GCC takes a function that only prefetches for one that does nothing, and drops its calls. */
    __asm__ volatile("");
}

static inline void *align_to_cache_line(char *bytes)
{
    return bytes + (0 - (uintptr_t)bytes) % CACHE_LINE_BYTES;
}

/* Like calloc(), but starts on a cache line. It is *block that must be freed. */
static inline void *calloc_aligned(size_t count, size_t size, void **block)
{
    *block = calloc(count + CACHE_LINE_BYTES / size + 1, size);
    return *block != NULL ? align_to_cache_line(*block) : NULL;
}

#endif
