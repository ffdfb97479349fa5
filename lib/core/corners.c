#include "core/corners.h"

#include "core/waiting.h"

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
