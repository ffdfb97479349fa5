/* What is known in memory of the segments, and a sparse index of the history that they hold. */
#ifndef JOURNAL_CATALOG_H
#define JOURNAL_CATALOG_H

#include "journal/entry.h"

/* A point in the journal, as running totals: the amount between two is their difference. */
struct extent {
    uint64_t bytes;
    uint64_t service_bytes;
};

struct segment {
    uint64_t number;
    struct extent start;
    struct buffer memory; /* Its records, if there is no disk. */
};

/* Consecutive services that start close together, in one segment. They expire as one. */
struct stretch {
    uint64_t first;
    uint64_t last;
    struct place place;
    struct extent start;
    mlap_time first_time;
    mlap_time latest_time;
};

/* Items leave at the front and join at the back. */
struct shelf {
    struct buffer items;
    size_t skipped;
};

/* Set `retain` and zero the rest. */
struct catalog {
    struct retention retain;
    struct shelf segments;
    struct shelf stretches;
    struct extent end;
};

void catalog_free(struct catalog *catalog);

/* Makes sure that the next catalog_add_segment() succeeds. */
bool catalog_prepare(struct catalog *catalog);

/* Its number follows the last one's. */
bool catalog_add_segment(struct catalog *catalog, uint64_t number);
void catalog_resize_last(struct catalog *catalog, uint64_t size);
void catalog_drop_segments(struct catalog *catalog, uint64_t last);

/* These return NULL if there is none, and else what is valid until the catalog changes. */
struct segment *catalog_first_segment(const struct catalog *catalog);
struct segment *catalog_last_segment(const struct catalog *catalog);
struct segment *catalog_segment(const struct catalog *catalog, uint64_t number);

uint64_t catalog_segment_size(const struct catalog *catalog, const struct segment *segment);

/* Notes a service in the last segment. If memory is short, it is left out of history. */
void catalog_add_service(struct catalog *catalog, const struct stored_service *service,
                         uint64_t offset);

/* The stretch with this service, or else the next one, or NULL. */
const struct stretch *catalog_find(const struct catalog *catalog, uint64_t service);

/* Forgets history beyond `retain`. Pending requests, of `pending_bytes`, do not count against it.
 */
void catalog_expire(struct catalog *catalog, mlap_time now, uint64_t pending_bytes);

/* How long until there is history to forget, or MLAP_NEVER. */
mlap_time catalog_expires_in(const struct catalog *catalog, mlap_time now, uint64_t pending_bytes);

#endif
