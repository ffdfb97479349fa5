/*
 * A daemon with its clients, and all that can go wrong around them, from one seed.
 *
 * Clients decide what to do from the bytes that they read. They use the ledger to check those.
 */
#ifndef SIMULATION_WORLD_H
#define SIMULATION_WORLD_H

#include "ledger.h"

enum { IDS = 16, WATCHERS = 3, STRAYS = 3 };

/* The first NAMED_SENDERS follow the recovery rule. The others are their connections. */
struct sender {
    struct wire *wire;
    struct parcel *unacknowledged[IDS];
    struct parcel *acknowledged[IDS]; /* The last under each id. */
    uint64_t cursor;                  /* The last service seen. */
    unsigned seen;                    /* The ids seen in it. */

    bool recovering; /* Between HELLO and OK. */
    bool dismissed;
    unsigned held;
    uint64_t history_start;
    uint64_t pings, pongs;
};

struct watcher {
    struct wire *wire;
    unsigned top;  /* NODES for the whole tree. */
    uint64_t done; /* The last service that it has carried out. */
    bool subscribed;
    bool caught_up;
    struct service partial;
};

struct console {
    struct wire *wire;
    const char *awaited; /* The verb whose reply is due, or NULL. */
};

struct world {
    struct chance chance;
    struct driver driver;
    struct plan plan;
    struct ledger ledger;
    bool healthy; /* The disk never fails or lags, so deadlines must hold. */
    bool bulky;   /* Requests are large enough to fill segments and lines. */
    bool stable;  /* The daemon seldom ends, so that backlogs and history grow. */
    bool stopping;
    bool winding_down; /* Nothing new is sent, and nothing more goes wrong. */

    struct wire *witness;
    struct sender senders[SENDERS];
    struct watcher watchers[WATCHERS];
    struct console console;
    struct wire *strays[STRAYS]; /* Connections whose clients have moved on without closing. */
};

struct world *world_new(uint64_t seed);

/* One random event, and the turns that follow from it. */
void world_step(struct world *world);

/* Heals everything, checks that all comes to a good end, and frees the world. */
void world_end(struct world *world);

/* Moves some bytes each way, or in the end all of them. */
void world_carry(struct world *world, struct wire *wire);

/* mishaps.c */
void world_start_daemon(struct world *world);
void world_crash(struct world *world);
void world_stop(struct world *world);
void world_restart(struct world *world); /* After driver_kill(). */
void world_harm_disk(struct world *world);
void world_heal_disk(struct world *world);

/* sender.c */
void sender_step(struct world *world, struct sender *sender);
void sender_hang_up(struct world *world, struct sender *sender);
void sender_forget(struct world *world, struct sender *sender); /* As ledger_forget(). */
bool sender_is_done(const struct sender *sender);

/* watcher.c */
void watcher_step(struct world *world, struct watcher *watcher);
void watcher_hang_up(struct watcher *watcher);
bool watcher_is_done(const struct world *world, const struct watcher *watcher);

/* console.c: the operator. */
void console_step(struct world *world);
void console_hang_up(struct world *world);

#endif
