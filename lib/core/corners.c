#include "core/corners.h"

#include <stdlib.h>

#include "core/waiting.h"

void *corners_new_walker(struct heap *corners, size_t size, const struct mlap_request *request)
{
    struct curve_walker *walker =
        heap_reserve(corners, corners->count + 1) ? calloc(1, size) : NULL;

    if (walker != NULL)
        walker->request = request;
    return walker;
}

struct piece corners_follow(struct heap *corners, struct curve_walker *walker, mlap_time time)
{
    struct piece piece = waiting_piece(walker->request, time);

    walker->slope = piece.line.slope;
    if (piece.until.time < TIME_BEYOND)
        heap_set(corners, &walker->queued, key_of(piece.until, 0));
    else
        heap_remove(corners, &walker->queued);
    return piece;
}

struct tally corners_turn(struct heap *corners, struct curve_walker *walker, struct piece *piece)
{
    mlap_time time = heap_key(corners, walker->queued).time;
    struct tally change = {.line = {.since = time, .slope = -walker->slope}};

    *piece = corners_follow(corners, walker, time);
    struct tally next = {
        .line = {.since = time, .rise = piece->line.rise, .slope = piece->line.slope}};
    tally_add(&change, &next);
    return change;
}
