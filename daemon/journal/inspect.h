/* Looks at a journal without changing it, also while a daemon writes it. All of it blocks. */
#ifndef JOURNAL_INSPECT_H
#define JOURNAL_INSPECT_H

#include "journal/scan.h"

struct inspection {
    const struct scanned_file *files;
    size_t file_count;
    const struct damage *damages;
    size_t damage_count;

    uint64_t requests;
    uint64_t pending;
    uint64_t services;
    uint64_t first_service; /* These two are 0 if there are none. */
    uint64_t last_service;
    struct counters next;
    uint64_t folded;     /* The last segment that the base replaces, or 0. */
    uint64_t torn_bytes; /* At the end of the last file. */

    struct buffer file_storage;
    struct buffer damage_storage;
};

/* Damage is a finding. On a failure it writes a line to `errors`, and there is nothing to free. */
bool journal_inspect(struct disk *disk, struct inspection *inspection, struct buffer *errors);

void inspection_free(struct inspection *inspection);

/*
 * Gives each request that the files still hold, served or not, once and in the order of arrival.
 * `visit` returns 0, or an errno to stop. Fails on that or on damage, with a line in `errors`.
 */
bool journal_scan_requests(struct disk *disk,
                           int (*visit)(void *context, const struct journal_request *request),
                           void *context, struct buffer *errors);

#endif
