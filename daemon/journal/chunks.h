/*
 * Fetches verified records from disk for readers of history, in turn, one job at a time.
 *
 * All readers share a few cached chunks and hold none, so their number adds little memory, and
 * those that start from the same service share their reads.
 */
#ifndef JOURNAL_CHUNKS_H
#define JOURNAL_CHUNKS_H

#include <sys/queue.h>

#include "journal/files.h"
#include "journal/worker.h"

enum { CACHED_CHUNKS = 16 };

struct chunk {
    struct place place;
    struct buffer records; /* Whole ones. */
};

/* A reader's side of it. All zero but `place` to begin with. */
struct chunk_client {
    struct place place;    /* Of the record that it wants. */
    uint64_t segment_size; /* Set before each fetch. */
    bool failed;           /* That record could not be read. */

    size_t last_hit;
    bool queued;
    TAILQ_ENTRY(chunk_client) link;
};

struct chunks {
    struct job job;
    struct disk *disk;
    struct worker *worker;
    struct chunk cache[CACHED_CHUNKS];
    size_t next_victim;
    size_t clients;
    TAILQ_HEAD(chunk_queue, chunk_client) queue;

    /* The read that is under way, if `reading`. */
    bool reading;
    struct chunk_client *asker; /* NULL if it has left. */
    struct chunk incoming;
    uint64_t available;
    int error;
};

void chunks_init(struct chunks *chunks, struct disk *disk, struct worker *worker);

/* Frees the cache. */
void chunks_clear(struct chunks *chunks);

/*
 * Returns the client's record, valid until the next call or the end of a job. Or returns NULL: then
 * the client has failed, or a job is under way.
 */
const char *chunks_fetch(struct chunks *chunks, struct chunk_client *client);

/* The client no longer wants what it asked for. */
void chunks_cancel(struct chunks *chunks, struct chunk_client *client);

#endif
