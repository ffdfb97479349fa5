/*
 * Memory for entries. Unlike malloc() it puts no header on each, and takes a few instructions.
 * Entries of one size share a slab, which is given back once it is empty.
 */
#ifndef HUB_SLABS_H
#define HUB_SLABS_H

#include <stddef.h>

#include "hub/list.h"

enum { SLAB_GRAIN = 8, SLAB_ITEM_BYTES_MAX = 512 };

/* All zero is empty. */
struct slabs {
    struct list with_room[SLAB_ITEM_BYTES_MAX / SLAB_GRAIN + 1];
};

/* `size` is a multiple of SLAB_GRAIN, and the same in both calls. NULL if memory is short. */
void *slabs_take(struct slabs *slabs, size_t size);
void slabs_give(struct slabs *slabs, void *item, size_t size);

/* Every item has been given back. */
void slabs_free(struct slabs *slabs);

#endif
