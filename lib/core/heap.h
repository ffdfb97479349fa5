/*
 * A priority queue whose members can be moved and removed.
 *
 * A member is a uint32_t inside its owner, in which the heap keeps the member's place; 0 means that
 * it is not queued. Only heap_reserve() allocates. All zero is an empty heap.
 */
#ifndef CORE_HEAP_H
#define CORE_HEAP_H

#include <stddef.h>

#include "core/moment.h"

/* The struct of `type` whose `field` is at `pointer`. */
#define OWNER(pointer, type, field) ((type *)(void *)((char *)(pointer)-offsetof(type, field)))

struct heap_entry {
    struct key key;
    uint32_t *member;
};

struct heap {
    struct heap_entry *entries;
    uint32_t count;
    uint32_t capacity;
};

bool heap_reserve(struct heap *heap, uint32_t capacity);
void heap_free(struct heap *heap);

/* Adds the member, or moves it. */
void heap_set(struct heap *heap, uint32_t *member, struct key key);

/* Accepts a member that is not queued. */
void heap_remove(struct heap *heap, uint32_t *member);

void heap_clear(struct heap *heap);

/* A member that is not queued is never due. */
static inline struct key heap_key(const struct heap *heap, uint32_t member)
{
    return member > 0 ? heap->entries[member - 1].key : key_of(MOMENT_NEVER, 0);
}

static inline struct key heap_first_key(const struct heap *heap)
{
    return heap_key(heap, heap->count > 0 ? 1 : 0);
}

static inline uint32_t *heap_first(const struct heap *heap)
{
    return heap->entries[0].member;
}

#endif
