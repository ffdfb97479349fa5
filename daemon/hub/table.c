#include "hub/table.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16, LARGE_CAPACITY = 1 << 15, CAPACITY_MAX = 1 << 30 };

static void place_item(struct table *table, uint32_t hash, void *item)
{
    uint32_t i = table_home(table, hash);

    while (table->slots[i].hash != 0)
        i = table_after(table, i);
    table->slots[i] = (struct table_slot){hash, item};
    table->count++;
}

static bool resize(struct table *table, uint32_t capacity)
{
    struct table next = {.slots = calloc(capacity, sizeof(*next.slots)), .capacity = capacity};

    if (next.slots == NULL)
        return false;
    for (uint32_t i = 0; i < table->capacity; i++) {
        if (table->slots[i].hash != 0)
            place_item(&next, table->slots[i].hash, table->slots[i].item);
    }
    free(table->slots);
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

    while (table->slots[hole].hash != hash || table->slots[hole].item != item)
        hole = table_after(table, hole);
    /* Pull back each later item whose search would otherwise stop at the hole. */
    for (uint32_t i = table_after(table, hole); table->slots[i].hash != 0;
         i = table_after(table, i)) {
        if (steps(table, table_home(table, table->slots[i].hash), i) >= steps(table, hole, i)) {
            table->slots[hole] = table->slots[i];
            hole = i;
        }
    }
    table->slots[hole].hash = 0;
    if (--table->count == 0 && table->capacity > FIRST_CAPACITY)
        table_free(table);
}

void *table_next(const struct table *table, uint32_t *place)
{
    while (*place < table->capacity) {
        uint32_t i = (*place)++;
        if (table->slots[i].hash != 0)
            return table->slots[i].item;
    }
    return NULL;
}

void table_free(struct table *table)
{
    free(table->slots);
    *table = (struct table){0};
}
