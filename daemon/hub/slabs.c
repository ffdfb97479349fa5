#include "hub/slabs.h"

#include <stdint.h>

#include "core/cache.h"

/* A slab stops short of its alignment, so that malloc() can put the next one right behind it. */
enum { SLAB_ALIGNMENT = 32 * 1024, SLAB_BYTES = SLAB_ALIGNMENT - 16 };

/* A sanitizer must see each entry come and go. */
#ifdef MLAP_SANITIZED
enum { POOLED_BYTES_MAX = 0 };
#else
enum { POOLED_BYTES_MAX = SLAB_ITEM_BYTES_MAX };
#endif

struct slab {
    struct link link;
    void *given_back; /* A list, through the items' first bytes. */
    uint32_t fresh;   /* The offset of what has never been used. */
    uint32_t used;
};

static struct slab *add_slab(struct list *list)
{
    void *memory;

    if (posix_memalign(&memory, SLAB_ALIGNMENT, SLAB_BYTES) != 0)
        return NULL;
    struct slab *slab = memory;
    *slab = (struct slab){.fresh = sizeof(*slab)};
    list_add(list, &slab->link);
    return slab;
}

void *slabs_take(struct slabs *slabs, size_t size)
{
    if (size > POOLED_BYTES_MAX)
        return malloc(size);

    struct list *list = &slabs->with_room[size / SLAB_GRAIN];
    struct slab *slab = list->last != NULL ? (struct slab *)list->last : add_slab(list);
    if (slab == NULL)
        return NULL;

    void *item = slab->given_back;
    if (item != NULL) {
        slab->given_back = *(void **)item;
        prefetch(slab->given_back);
    } else {
        item = (char *)slab + slab->fresh;
        slab->fresh += (uint32_t)size;
    }
    slab->used++;
    if (slab->given_back == NULL && slab->fresh + size > SLAB_BYTES)
        list_remove(list, &slab->link);
    return item;
}

void slabs_give(struct slabs *slabs, void *item, size_t size)
{
    if (size > POOLED_BYTES_MAX) {
        free(item);
        return;
    }
    struct list *list = &slabs->with_room[size / SLAB_GRAIN];
    struct slab *slab = (struct slab *)((char *)item - (uintptr_t)item % SLAB_ALIGNMENT);

    *(void **)item = slab->given_back;
    slab->given_back = item;
    list_add(list, &slab->link);
    if (--slab->used == 0 && list->count > 1) {
        list_remove(list, &slab->link);
        free(slab);
    }
}

void slabs_free(struct slabs *slabs)
{
    for (size_t i = 0; i < sizeof(slabs->with_room) / sizeof(*slabs->with_room); i++) {
        for (struct link *link = slabs->with_room[i].first, *next; link != NULL; link = next) {
            next = link->next;
            free(link);
        }
    }
}
