/* Follows pending requests along their curves, one corner at a time. */
#ifndef CORE_CORNERS_H
#define CORE_CORNERS_H

#include "core/heap.h"
#include "core/line.h"
#include "mlap/request.h"

struct curve_walker {
    const struct mlap_request *request;
    double slope; /* As last reported. */
    uint32_t queued;
};

/*
 * Allocates `size` zeroed bytes that start with a walker for the request, and makes room for it in
 * the heap. Returns NULL if memory is short.
 */
void *corners_new_walker(struct heap *corners, size_t size, const struct mlap_request *request);

/*
 * Moves a walker to the piece that holds after `time`, queues its next corner, and returns that
 * piece. The heap must have room.
 */
struct piece corners_follow(struct heap *corners, struct curve_walker *walker, mlap_time time);

/* Moves the walker past its next corner. Returns what that adds to a sum that includes it. */
struct tally corners_turn(struct heap *corners, struct curve_walker *walker, struct piece *piece);

static inline struct curve_walker *corners_first(const struct heap *corners)
{
    return OWNER(heap_first(corners), struct curve_walker, queued);
}

#endif
