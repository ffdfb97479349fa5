#include "hub/table.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16, LARGE_CAPACITY = 1 << 15, CAPACITY_MAX = 1 << 30 };

static void place_item(struct table *table, uint32_t hash, void *item)
{
    uint32_t i = table_home(table, hash);

    while (table->hashes[i] != 0)
        i = table_after(table, i);
    table->hashes[i] = hash;
    table->items[i] = item;
    table->count++;
}

static bool resize(struct table *table, uint32_t capacity)
{
    struct table next = {.items = calloc(capacity, sizeof(void *) + sizeof(uint32_t)),
                         .capacity = capacity};

    if (next.items == NULL)
        return false;
    next.hashes = (uint32_t *)(next.items + capacity);
    for (uint32_t i = 0; i < table->capacity; i++) {
        if (table->hashes[i] != 0)
            place_item(&next, table->hashes[i], table->items[i]);
    }
    free(table->items);
    *table = next;
    return true;
}

/* A small table stays sparse, for speed. A large one takes 14 to 19 bytes for each item. */
static bool make_room(struct table *table)
{
    uint32_t capacity = table->capacity;

    if (capacity < LARGE_CAPACITY)
        return table->count < capacity / 2 ||
               resize(table, capacity > 0 ? capacity * 2 : FIRST_CAPACITY);
    return table->count < capacity / 8 * 7 ||
           (capacity < CAPACITY_MAX && resize(table, capacity + capacity / 3));
}

bool table_add(struct table *table, uint32_t hash, void *item)
{
    if (!make_room(table))
        return false;
    place_item(table, hash, item);
    return true;
}

static uint32_t steps(const struct table *table, uint32_t from, uint32_t to)
{
    return to >= from ? to - from : to + table->capacity - from;
}

void table_remove(struct table *table, uint32_t hash, const void *item)
{
    uint32_t hole = table_home(table, hash);

    while (table->hashes[hole] != hash || table->items[hole] != item)
        hole = table_after(table, hole);
    /* Pull back each later item whose search would otherwise stop at the hole. */
    for (uint32_t i = table_after(table, hole); table->hashes[i] != 0; i = table_after(table, i)) {
        if (steps(table, table_home(table, table->hashes[i]), i) >= steps(table, hole, i)) {
            table->hashes[hole] = table->hashes[i];
            table->items[hole] = table->items[i];
            hole = i;
        }
    }
    table->hashes[hole] = 0;
    if (--table->count == 0 && table->capacity > FIRST_CAPACITY)
        table_free(table);
}

void *table_next(const struct table *table, uint32_t *place)
{
    while (*place < table->capacity) {
        uint32_t i = (*place)++;
        if (table->hashes[i] != 0)
            return table->items[i];
    }
    return NULL;
}

void table_free(struct table *table)
{
    free(table->items);
    *table = (struct table){0};
}
