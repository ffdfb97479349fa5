/* A journal on fakes, beside a model of what it has promised. Each restart checks the promises. */
#ifndef TESTS_RIG_H
#define TESTS_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "fake_disk.h"
#include "fake_worker.h"
#include "journal/files.h"
#include "journal/history.h"

#define HOUR (3600 * MLAP_SECOND)
#define KEEP_ALL ((struct retention){1000 * HOUR, UINT64_MAX})
#define KEEP_NONE ((struct retention){0, 0})

enum fate {
    FATE_ADDED, /* No result yet, so a crash may keep it or not. */
    FATE_REFUSED,
    FATE_PENDING,
    FATE_SERVING, /* In a service that is not known to be on disk. */
    FATE_SERVED,
};

/* All else about a request follows from its index. */
struct tracked {
    enum fate fate;
    uint64_t serial;
    uint64_t service;
    size_t data_bytes;
    bool restored;
};

struct rig {
    struct fake_disk *disk; /* NULL for a journal in memory. */
    struct fake_worker worker;
    struct journal *journal; /* NULL while it is stopped. */
    struct retention retain;
    uint64_t segment_bytes;
    mlap_time now;
    struct buffer messages; /* From the last opening, ending in NUL. */

    struct tracked *requests;
    size_t count;
    size_t capacity;
    size_t closed;   /* Requests before this one are in closed batches, */
    size_t answered; /* and before this one in batches that have had their result. */
    size_t unserved; /* None before this one is being served. */
    uint64_t last_service;
    bool broken;
};

/* Both return a rig that is not yet started. */
struct rig *rig_new(uint64_t seed, struct retention retain, uint64_t segment_bytes);
struct rig *rig_in_memory(struct retention retain);
void rig_free(struct rig *rig);

/* Opens the journal, and notes what it restores without judging that. */
bool rig_open(struct rig *rig);

/* Opens it, and checks that all that was promised holds. */
void rig_start(struct rig *rig);

void rig_stop(struct rig *rig, enum fake_crash crash);
void rig_restart(struct rig *rig, enum fake_crash crash);

void rig_add(struct rig *rig, size_t count, size_t data_bytes);

/* Adds a service of the oldest pending requests from index `from` on, `most` at most, if any. */
void rig_serve(struct rig *rig, size_t from, size_t most);

/* One turn of the owner's loop: takes a result, and starts what is due. */
void rig_poll(struct rig *rig);

/* Goes on until only time can bring more work. */
void rig_settle(struct rig *rig);

/* Lets time pass, waking as the journal asks. */
void rig_wait(struct rig *rig, mlap_time duration);

/* So many times: commits `count` requests, and then one service of them. */
void rig_cycle(struct rig *rig, size_t times, size_t count, size_t data_bytes);

size_t rig_count(const struct rig *rig, enum fate fate);
size_t rig_count_restored(const struct rig *rig);

/* Gives the next step but HISTORY_WAIT, having checked a request against the model. */
enum history_step rig_read(struct rig *rig, struct history *history, struct history_item *item);

/* Checks that history from this service on is complete and exact. */
void rig_check_history(struct rig *rig, uint64_t from);

void assert_mentions(const struct buffer *messages, const char *words);

#endif
