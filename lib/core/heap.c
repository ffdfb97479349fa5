#include "core/heap.h"

#include <stdlib.h>

/* Four children share a cache line or two, and halve the height. */
enum { FANOUT = 4, CAPACITY_MAX = 1 << 29 };

bool heap_reserve(struct heap *heap, uint32_t capacity)
{
    if (capacity <= heap->capacity)
        return true;
    if (capacity > CAPACITY_MAX)
        return false;
    if (capacity < heap->capacity * 2)
        capacity = heap->capacity * 2;

    struct heap_entry *entries = reallocarray(heap->entries, capacity, sizeof(*entries));
    if (entries == NULL)
        return false;
    heap->entries = entries;
    heap->capacity = capacity;
    return true;
}

void heap_free(struct heap *heap)
{
    free(heap->entries);
    *heap = (struct heap){0};
}

static void put(struct heap *heap, uint32_t place, struct heap_entry entry)
{
    heap->entries[place] = entry;
    *entry.member = place + 1;
}

static uint32_t sift_up(struct heap *heap, uint32_t hole, struct key key)
{
    while (hole > 0) {
        uint32_t parent = (hole - 1) / FANOUT;
        if (!key_before(key, heap->entries[parent].key))
            break;
        put(heap, hole, heap->entries[parent]);
        hole = parent;
    }
    return hole;
}

static uint32_t sift_down(struct heap *heap, uint32_t hole, struct key key)
{
    for (uint32_t first = hole * FANOUT + 1; first < heap->count; first = hole * FANOUT + 1) {
        uint32_t least = first;
        for (uint32_t child = first + 1; child < first + FANOUT && child < heap->count; child++) {
            if (key_before(heap->entries[child].key, heap->entries[least].key))
                least = child;
        }
        if (!key_before(heap->entries[least].key, key))
            break;
        put(heap, hole, heap->entries[least]);
        hole = least;
    }
    return hole;
}

static void fill(struct heap *heap, uint32_t hole, struct heap_entry entry)
{
    uint32_t place = sift_up(heap, hole, entry.key);

    put(heap, place != hole ? place : sift_down(heap, hole, entry.key), entry);
}

void heap_set(struct heap *heap, uint32_t *member, struct key key)
{
    if (*member == 0)
        *member = ++heap->count;
    fill(heap, *member - 1, (struct heap_entry){key, member});
}

void heap_remove(struct heap *heap, uint32_t *member)
{
    if (*member == 0)
        return;
    uint32_t hole = *member - 1;
    *member = 0;
    if (hole < --heap->count)
        fill(heap, hole, heap->entries[heap->count]);
}

void heap_clear(struct heap *heap)
{
    while (heap->count > 0)
        *heap->entries[--heap->count].member = 0;
}
