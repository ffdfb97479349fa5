#include "format/config/lookup.h"

#include <stdlib.h>

#include "core/mix.h"

enum { FIRST_CAPACITY = 8 };

struct lookup_slot {
    uint32_t hash; /* 0 if the slot is empty. */
    uint32_t offset;
    uint32_t length;
    uint32_t value;
};

static uint32_t hash_key(struct text key)
{
    uint64_t hash = key.length;

    for (size_t i = 0; i < key.length; i++)
        hash = mix(hash ^ (uint8_t)key.bytes[i]);
    return (uint32_t)hash | UINT32_C(1) << 31;
}

static bool make_room(struct lookup *lookup)
{
    if (lookup->count < lookup->capacity / 2)
        return true;
    size_t capacity = lookup->capacity > 0 ? lookup->capacity * 2 : FIRST_CAPACITY;
    struct lookup_slot *slots = calloc(capacity, sizeof(*slots));
    if (slots == NULL)
        return false;

    for (size_t old = 0; old < lookup->capacity; old++) {
        size_t i = lookup->slots[old].hash;
        if (i == 0)
            continue;
        while (slots[i & (capacity - 1)].hash != 0)
            i++;
        slots[i & (capacity - 1)] = lookup->slots[old];
    }
    free(lookup->slots);
    lookup->slots = slots;
    lookup->capacity = capacity;
    return true;
}

uint32_t *lookup_value(struct lookup *lookup, struct text key)
{
    uint32_t hash = hash_key(key);

    if (lookup->keys.length + key.length > UINT32_MAX || !make_room(lookup) ||
        !buffer_reserve(&lookup->keys, key.length + 1))
        return NULL;
    for (size_t i = hash;; i++) {
        struct lookup_slot *slot = &lookup->slots[i & (lookup->capacity - 1)];
        if (slot->hash == 0) {
            *slot = (struct lookup_slot){
                .hash = hash,
                .offset = (uint32_t)lookup->keys.length,
                .length = (uint32_t)key.length,
            };
            buffer_add_text(&lookup->keys, key);
            lookup->count++;
        }
        if (slot->hash == hash &&
            text_equal(key, (struct text){lookup->keys.bytes + slot->offset, slot->length}))
            return &slot->value;
    }
}

void lookup_free(struct lookup *lookup)
{
    free(lookup->slots);
    buffer_free(&lookup->keys);
    *lookup = (struct lookup){0};
}
