/*
 * The journal: what a client was told must survive a crash. docs/journal.md has the format.
 *
 * Records collect in an open batch while the batch before it is written and synced. The journal
 * reads no clock and calls nobody back: its owner polls it after each job. All times are Unix
 * times.
 */
#ifndef JOURNAL_JOURNAL_H
#define JOURNAL_JOURNAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "format/buffer.h"
#include "format/service_json.h"
#include "journal/worker.h"
#include "mlap/request.h"

struct disk;
struct journal;

/* How much history is kept: no more than either. */
struct retention {
    mlap_time age;
    uint64_t bytes;
};

struct journal_request {
    uint64_t serial; /* Names the request in the journal. */
    struct served_request names;
    mlap_time deadline; /* MLAP_NEVER for none. */
    double rate;
    const struct mlap_point *curve;
    uint32_t curve_points;
};

struct journal_options {
    struct disk *disk;     /* Borrowed. NULL keeps history in memory, and takes no requests. */
    struct worker *worker; /* Borrowed. Not used without a disk. */
    struct retention retain;
    uint64_t segment_bytes; /* 0 to suit `retain`. Tests make it small. */

    /* Gets each request that was still pending, oldest first. Returning false fails the opening. */
    bool (*restore)(void *context, const struct journal_request *request);
    void *context;
};

/* Blocks. Writes warnings to `messages`, a line each; and the cause, if it returns NULL. */
struct journal *journal_open(const struct journal_options *options, mlap_time now,
                             struct buffer *messages);

/* Accepts NULL. No job may be under way. What was not committed is lost, as in a crash. */
void journal_close(struct journal *journal);

void journal_set_retention(struct journal *journal, struct retention retain);

/* 0, or the errno for which requests are refused at present. It clears by itself. */
int journal_refusal(const struct journal *journal);

/* Adds it to the open batch, and sets its serial. Fails, changing nothing, if memory is short. */
bool journal_add_request(struct journal *journal, struct journal_request *request);

/*
 * Adds a service to the open batch. Beginning it sets head->number. Its requests were committed
 * earlier, and come in the order in which history is to give them back. If memory is short, ending
 * it returns false and the service is undone.
 */
void journal_begin_service(struct journal *journal, struct service_head *head);
void journal_add_served(struct journal *journal, uint64_t serial,
                        const struct served_request *request);
bool journal_end_service(struct journal *journal);

/* The size of the open batch. */
size_t journal_open_bytes(const struct journal *journal);

/*
 * Starts whatever is due: a commit, a retry, expiry or compaction. Returns true if it closed the
 * open batch, which it does only after the last batch's result was taken. That batch may be empty:
 * retries and upkeep are commits too.
 */
bool journal_work(struct journal *journal, mlap_time now);

/* How long until journal_work() has something to do though no job ends, or MLAP_NEVER. */
mlap_time journal_idle_for(const struct journal *journal, mlap_time now);

/* Whether a job is under way, or a result is waiting. */
bool journal_is_busy(const struct journal *journal);

struct commit_result {
    int refusal; /* 0 if the batch's requests are on disk. Else an errno, and none of them is. */
    uint64_t last_service; /* All up to here are on disk. Later ones go with a later batch. */
    bool broken;           /* The disk is in an unknown state: nothing more may be claimed. Stop. */
};

/* Each batch has exactly one result. */
bool journal_take_result(struct journal *journal, struct commit_result *result);

/* The last service on disk, as of the opening or of the last result taken. 0 if none. */
uint64_t journal_last_service(const struct journal *journal);

/* The oldest service that history still has; one past the last if it has none. */
uint64_t journal_first_service(const struct journal *journal);

/* The size of all its files, or of its memory. */
uint64_t journal_bytes(const struct journal *journal);

#endif
