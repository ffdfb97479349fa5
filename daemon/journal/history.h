/* Reads past services back, a little at a time, without ever blocking. */
#ifndef JOURNAL_HISTORY_H
#define JOURNAL_HISTORY_H

#include "journal/journal.h"

struct history;

enum history_step {
    HISTORY_REQUEST,     /* The item is one request of a service. */
    HISTORY_SERVICE_END, /* That service has no more. */
    HISTORY_WAIT,        /* Ask again after a job has ended. */
    HISTORY_CAUGHT_UP,   /* All up to journal_last_service() has been given. */
    HISTORY_GONE,   /* What was next has expired, perhaps in mid-service. It resumes at head.number.
                     */
    HISTORY_FAILED, /* It could not be read. Only history_close() is left. */
};

struct history_item {
    struct service_head head;
    struct served_request request; /* Valid until the reader or its journal is next used. */
};

/* Returns NULL if memory is short. `from` is from 1 to journal_last_service() + 1. */
struct history *history_open(struct journal *journal, uint64_t from);

enum history_step history_next(struct history *history, struct history_item *item);

/* Accepts NULL. May be called while a read is under way, but not after journal_close(). */
void history_close(struct history *history);

#endif
