/* A hash table from bytes to a number. Its keys come from the operator, so it needs no secret. */
#ifndef CONFIG_LOOKUP_H
#define CONFIG_LOOKUP_H

#include <stdint.h>

#include "format/buffer.h"
#include "format/text.h"

/* All zero is empty. */
struct lookup {
    struct lookup_slot *slots;
    size_t capacity;
    size_t count;
    struct buffer keys;
};

/*
 * Returns where the key's value is kept, until the next call. A new key is copied, and its value
 * is 0. Returns NULL if memory is short.
 */
uint32_t *lookup_value(struct lookup *lookup, struct text key);

void lookup_free(struct lookup *lookup);

#endif
