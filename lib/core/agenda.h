/*
 * A heap with an express lane.
 *
 * Requests with the same terms fall due in the order in which they came. Such members go to the end
 * of a sorted ring, where adding and taking cost next to nothing. The others go to the heap.
 * Within one moment the lane goes first, in order of arrival; only the heap heeds a key's order.
 */
#ifndef CORE_AGENDA_H
#define CORE_AGENDA_H

#include "core/heap.h"

/* Set in a member that is in the lane. The other bits are its number there. */
#define AGENDA_IN_LANE (UINT32_C(1) << 31)

struct agenda {
    struct heap heap;
    struct heap_entry *lane; /* A removed member leaves NULL behind, but never at the head. */
    uint32_t head, tail;     /* They only count up. */
    uint32_t mask;           /* Of the part of the ring in use, which doubles when it is full. */
    uint32_t capacity;
};

/* Takes all zero. On failure it still needs agenda_free(). */
bool agenda_init(struct agenda *agenda, uint32_t capacity);
void agenda_free(struct agenda *agenda);

/* Adds the member, or moves it. `express` says that its key is likely to be the latest. */
void agenda_set(struct agenda *agenda, uint32_t *member, struct key key, bool express);

/* Accepts a member that is not queued. */
void agenda_remove(struct agenda *agenda, uint32_t *member);

static inline struct key agenda_key(const struct agenda *agenda, uint32_t member)
{
    if ((member & AGENDA_IN_LANE) != 0)
        return agenda->lane[member & agenda->mask].key;
    return heap_key(&agenda->heap, member);
}

static inline struct key agenda_first_key(const struct agenda *agenda)
{
    struct key first = heap_first_key(&agenda->heap);

    if (agenda->head != agenda->tail &&
        !moment_before(key_moment(first),
                       key_moment(agenda->lane[agenda->head & agenda->mask].key)))
        return agenda->lane[agenda->head & agenda->mask].key;
    return first;
}

/* A member that is `distance` places from the head of the lane, or NULL. */
static inline const uint32_t *agenda_upcoming(const struct agenda *agenda, uint32_t distance)
{
    if (agenda->tail - agenda->head <= distance)
        return NULL;
    return agenda->lane[(agenda->head + distance) & agenda->mask].member;
}

#endif
