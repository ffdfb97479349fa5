/*
 * The daemon without its sockets, clocks and threads.
 *
 * Bytes from clients and the time go in; bytes for clients and journal records come out. TCP, Unix
 * sockets and the simulation all drive this one core. A driver's turn is:
 *
 *     hub_set_time(), session_feed() for what it has read,
 *     hub_set_time(), hub_settle(), and hub_take_ready() until there is nothing left to send,
 *     sleep until hub_next_wake(), a read, or the end of a job.
 */
#ifndef HUB_HUB_H
#define HUB_HUB_H

#include "format/config.h"
#include "hub/siphash.h"
#include "hub/stats.h"
#include "journal/journal.h"
#include "mlap/scheduler.h"
#include "os/clock.h"

struct hub;
struct session;

/* A config with its empty scheduler. Both take long to build, so any thread may do that. */
struct setup {
    struct config *config;
    struct mlap_scheduler *scheduler;
};

/* Takes over the config. If memory is short, frees it and says so in `errors`. */
bool setup_init(struct setup *setup, struct config *config, uint64_t seed, struct buffer *errors);

/* Accepts all zero, and leaves that. */
void setup_free(struct setup *setup);

struct hub_options {
    struct disk *disk; /* NULL keeps requests in memory only. */
    struct worker *worker;
    struct hash_key secret;
    size_t sessions_max; /* What descriptors allow, whatever the config's limit. */
};

/*
 * Takes over the setup, and restores what the journal holds. Writes warnings to `messages`; and the
 * cause, if it returns NULL.
 */
struct hub *hub_new(struct setup *setup, const struct hub_options *options, struct instant now,
                    struct buffer *messages);

/* Accepts NULL. Closes the sessions that are left. No job may be under way. */
void hub_free(struct hub *hub);

const struct config *hub_config(const struct hub *hub);
const struct stats *hub_stats(const struct hub *hub);

void hub_set_time(struct hub *hub, struct instant now);

/* Does all that is due. */
void hub_settle(struct hub *hub);

/* On the monotonic clock; MLAP_NEVER if only input can change anything. */
mlap_time hub_next_wake(const struct hub *hub);

/* A session that has new output or a new state, or NULL. */
struct session *hub_take_ready(struct hub *hub);

/* Asks for one more reload, however often it is called before that begins. */
void hub_request_reload(struct hub *hub);

/* Returns true if a reload is wanted and none is under way. The driver then reads the config. */
bool hub_begin_reload(struct hub *hub);

/* Cannot fail. Takes over the setup. */
void hub_finish_reload(struct hub *hub, struct setup *setup);

/* Gives back the setup from before a reload once it is out of use, so that any thread can free it.
 */
bool hub_take_old_setup(struct hub *hub, struct setup *setup);

void hub_fail_reload(struct hub *hub, struct text errors);

/* Refuses further requests, serves the pending unless a disk keeps them, and closes sessions. */
void hub_stop(struct hub *hub);

/* Whether it has nothing left to write or to send. */
bool hub_has_stopped(const struct hub *hub);

/* Why the hub can claim nothing more and must be freed, or NULL. */
const char *hub_failure(const struct hub *hub);

#endif
