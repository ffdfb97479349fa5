/* The inside of a journal, for the files of this folder only. */
#ifndef JOURNAL_STATE_H
#define JOURNAL_STATE_H

#include "journal/appender.h"
#include "journal/catalog.h"
#include "journal/chunks.h"
#include "journal/fold.h"

/* Some requests, and the most that their entries take in service records. */
struct load {
    uint64_t requests;
    uint64_t bytes;
};

/* A wait on the wall clock, which a step in either direction can only shorten. */
struct pause {
    mlap_time since;
    mlap_time length; /* 0 for none. */
};

enum commit_phase { COMMIT_IDLE, COMMIT_RUNNING, COMMIT_ENDED };

/* While it runs, only the job touches `appender` and `commit`. */
struct committer {
    struct job job;
    struct appender appender;
    struct commit commit;
    enum commit_phase phase;
    struct load load; /* The batch's requests. */
    mlap_time started;
    uint64_t stored_service; /* What the next result will report. */

    int refusal;
    bool broken;
    struct pause retry;
    struct pause rotation; /* After one failed. */
    struct pause shortage; /* After memory was short. */
};

struct compactor {
    struct job job;
    struct fold fold;
    bool running;
    struct base_size base;

    struct pause retry;
    bool lacked_room; /* The last fold did. */
    bool wants_room;  /* The next one waits for a commit to release some. */
};

struct journal {
    struct disk *disk;
    struct worker *worker;
    uint64_t segment_bytes;

    /* The open batch. */
    struct entry_writer requests;
    struct entry_writer services;
    struct load added;
    struct load serving; /* By the service that is being added. */

    struct counters next;
    uint64_t last_service;
    struct load pending; /* As if the open batch were committed. */

    struct catalog catalog;
    struct committer committer;
    struct compactor compactor;
    struct chunks chunks;
};

static inline void load_add(struct load *load, const struct served_request *names)
{
    load->requests++;
    load->bytes += served_bytes_max(names);
}

static inline struct load load_without(struct load whole, struct load part)
{
    if (part.requests >= whole.requests)
        return (struct load){0};
    return (struct load){whole.requests - part.requests,
                         whole.bytes > part.bytes ? whole.bytes - part.bytes : 0};
}

/* Enough to serve each request alone, with a record and a mark of its own. */
static inline uint64_t room_to_serve(struct load load)
{
    const uint64_t head_bytes = 40;

    return load.bytes + load.requests * (FRAME_BYTES + head_bytes + MARK_BYTES);
}

static inline mlap_time sooner(mlap_time a, mlap_time b)
{
    return a < b ? a : b;
}

static inline mlap_time pause_left(struct pause pause, mlap_time now)
{
    return now < pause.since || now - pause.since >= pause.length
               ? 0
               : pause.length - (now - pause.since);
}

/* recovery.c: fills a new journal from its disk. */
bool recover(struct journal *journal, const struct journal_options *options,
             struct buffer *messages);

/* committer.c */
mlap_time commit_due_in(const struct journal *journal, mlap_time now);
bool commit_start(struct journal *journal, mlap_time now);
int commit_finish(struct journal *journal); /* Returns the batch's refusal. */

/* compactor.c */
mlap_time rotation_due_in(const struct journal *journal, mlap_time now);
mlap_time fold_due_in(const struct journal *journal, mlap_time now);
void fold_start(struct journal *journal, mlap_time now);

/* memory.c: what stands in for both when there is no disk. */
void memory_commit(struct journal *journal);
void memory_trim(struct journal *journal);

/* journal.c: puts committed services, which are in the last segment at `offset`, into history. */
void index_services(struct journal *journal, struct text services, uint64_t offset);

/* Empties a batch's buffer, and gives back what a burst made it take. */
void recycle(struct buffer *buffer);

#endif
