/* A hash table of pointers, by open addressing. The caller hashes. All zero is empty. */
#ifndef HUB_TABLE_H
#define HUB_TABLE_H

#include <stdbool.h>
#include <stdint.h>

#include "core/cache.h"
#include "format/text.h"

/* Packed, since the table is a good part of what a request costs in memory. */
struct __attribute__((packed, aligned(4))) table_slot {
    uint32_t hash; /* 0 if it is empty. With it, a miss or a resize touches no item. */
    void *item;
};

struct table {
    struct table_slot *slots;
    uint32_t capacity;
    uint32_t count;
};

/* A hash as the table takes it: never 0. */
static inline uint32_t table_hash(uint64_t hash)
{
    return (uint32_t)hash | 1;
}

/* The capacity is no power of two, so that a large table can grow by less than doubling. */
static inline uint32_t table_home(const struct table *table, uint32_t hash)
{
    return (uint32_t)((uint64_t)hash * table->capacity >> 32);
}

static inline uint32_t table_after(const struct table *table, uint32_t place)
{
    return place + 1 < table->capacity ? place + 1 : 0;
}

static inline void table_prefetch(const struct table *table, uint32_t hash)
{
    if (table->capacity > 0) {
        prefetch(&table->slots[table_home(table, hash)]);
        prefetch(&table->slots[table_home(table, hash)] + 1);
    }
}

static inline void *table_find(const struct table *table, uint32_t hash, struct text key,
                               struct text (*key_of_item)(const void *item))
{
    if (table->count == 0)
        return NULL;
    for (uint32_t i = table_home(table, hash); table->slots[i].hash != 0;
         i = table_after(table, i)) {
        if (table->slots[i].hash == hash && text_equal(key_of_item(table->slots[i].item), key))
            return table->slots[i].item;
    }
    return NULL;
}

/* Fails, changing nothing, if memory is short. */
bool table_add(struct table *table, uint32_t hash, void *item);

/* The item must be there. A table that this empties gives its memory back. */
void table_remove(struct table *table, uint32_t hash, const void *item);

/* Visits each item of an unchanging table: start with *place = 0, and stop at NULL. */
void *table_next(const struct table *table, uint32_t *place);

void table_free(struct table *table);

#endif
