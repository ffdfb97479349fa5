#include "core/agenda.h"

#include <stdlib.h>

/* Below that, the heap is as quick. */
enum { LANE_MIN = 8 };

bool agenda_init(struct agenda *agenda, uint32_t capacity)
{
    if (capacity >= LANE_MIN) {
        for (agenda->capacity = LANE_MIN; agenda->capacity < capacity;)
            agenda->capacity *= 2;
        agenda->mask = 1;
        agenda->lane = reallocarray(NULL, agenda->capacity, sizeof(*agenda->lane));
        if (agenda->lane == NULL)
            return false;
    }
    return heap_reserve(&agenda->heap, capacity);
}

void agenda_free(struct agenda *agenda)
{
    heap_free(&agenda->heap);
    free(agenda->lane);
}

void agenda_remove(struct agenda *agenda, uint32_t *member)
{
    if ((*member & AGENDA_IN_LANE) == 0) {
        heap_remove(&agenda->heap, member);
        return;
    }
    agenda->lane[*member & agenda->mask].member = NULL;
    *member = 0;
    while (agenda->head != agenda->tail && agenda->lane[agenda->head & agenda->mask].member == NULL)
        agenda->head++;
}

/* Members keep their numbers, so none of them needs to be told. */
static bool widen_lane(struct agenda *agenda)
{
    uint32_t mask = agenda->mask * 2 + 1;

    if (mask >= agenda->capacity)
        return false;
    for (uint32_t number = agenda->head; number != agenda->tail; number++)
        agenda->lane[number & mask] = agenda->lane[number & agenda->mask];
    agenda->mask = mask;
    return true;
}

static bool fits_lane(struct agenda *agenda, struct key key)
{
    if (agenda->head == agenda->tail)
        return agenda->lane != NULL;
    return !moment_before(key_moment(key),
                          key_moment(agenda->lane[(agenda->tail - 1) & agenda->mask].key)) &&
           (agenda->tail - agenda->head <= agenda->mask || widen_lane(agenda));
}

void agenda_set(struct agenda *agenda, uint32_t *member, struct key key, bool express)
{
    if ((*member & AGENDA_IN_LANE) != 0)
        agenda_remove(agenda, member);
    if (express && *member == 0 && fits_lane(agenda, key)) {
        *member = agenda->tail | AGENDA_IN_LANE;
        agenda->lane[agenda->tail++ & agenda->mask] = (struct heap_entry){key, member};
    } else {
        heap_set(&agenda->heap, member, key);
    }
}
