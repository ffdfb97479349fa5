#include "hub/table.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16, CAPACITY_MAX = 1 << 30 };

static void place_item(struct table *table, uint32_t hash, void *item)
{
    uint32_t mask = table->capacity - 1;
    uint32_t i = hash & mask;

    while (table->hashes[i] != 0)
        i = (i + 1) & mask;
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

bool table_add(struct table *table, uint32_t hash, void *item)
{
    if (table->count >= table->capacity / 4 * 3 &&
        (table->capacity == CAPACITY_MAX ||
         !resize(table, table->capacity > 0 ? table->capacity * 2 : FIRST_CAPACITY)))
        return false;
    place_item(table, hash, item);
    return true;
}

void table_remove(struct table *table, uint32_t hash, const void *item)
{
    uint32_t mask = table->capacity - 1;
    uint32_t hole = hash & mask;

    while (table->hashes[hole] != hash || table->items[hole] != item)
        hole = (hole + 1) & mask;
    /* Pull back each later item whose search would otherwise stop at the hole. */
    for (uint32_t i = (hole + 1) & mask; table->hashes[i] != 0; i = (i + 1) & mask) {
        if (((i - table->hashes[i]) & mask) >= ((i - hole) & mask)) {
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
