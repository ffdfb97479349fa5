/* Writes to the last segment, and starts new ones. All of it blocks: it runs in the commit job. */
#ifndef JOURNAL_APPENDER_H
#define JOURNAL_APPENDER_H

#include "journal/scan.h"

struct appender {
    struct disk *disk;
    int descriptor; /* -1 for none. */
    uint64_t segment;
    uint64_t synced;   /* A failure cuts the file back to here. */
    uint64_t end;      /* The same, or past the mark that follows. */
    uint64_t reserved; /* Writing up to here needs no more space. */
    bool cannot_reserve;
    bool broken;
    struct counters next;
};

struct commit {
    struct buffer requests;
    struct buffer services; /* Those that earlier commits could not write come first. */
    uint64_t next_serial;

    /* The space to hold beyond these records. */
    uint64_t room_if_stored;
    uint64_t room_if_refused;

    bool rotate;          /* Try to start a new segment first. */
    bool release;         /* Hold no more than `room_if_refused`: a fold needs the rest. */
    uint64_t probe_bytes; /* Without requests: find out whether so many could be stored. */

    /* The outcome. */
    int refusal; /* Of the requests or the probe. */
    int service_error;
    int rotation_error;
    size_t services_written; /* In bytes. They are in the segment that is now the last. */
    uint64_t services_offset;
    uint64_t closed_size; /* Of the segment that was closed, or 0. */
};

/* Makes the first segment of a new journal. */
int appender_create(struct appender *appender);

/* Cuts off a torn tail, and makes sure that all else is on disk. Needs no free space. */
int appender_resume(struct appender *appender, const struct scanned_file *last, uint64_t room);

void appender_commit(struct appender *appender, struct commit *commit);

void appender_close(struct appender *appender);

#endif
