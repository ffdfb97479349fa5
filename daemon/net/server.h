/* The event loop around the hub. */
#ifndef NET_SERVER_H
#define NET_SERVER_H

#include <uv.h>

#include "hub/hub.h"
#include "hub/list.h"
#include "net/alarm.h"
#include "net/pool.h"
#include "net/reload.h"
#include "net/secure.h"

enum { INPUT_BYTES = 64 * 1024, SIGNALS = 3 };

struct server {
    uv_loop_t loop;
    uv_prepare_t before_sleep;
    uv_signal_t signals[SIGNALS];
    struct alarm alarm;
    struct pool pool;
    struct reload reload;
    struct security security;

    const char *config_path;
    uint64_t seed;
    struct disk *disk;
    struct hub *hub;
    struct bridge *bridge; /* To an MQTT broker. */
    struct listener *listeners;
    struct list connections;
    struct list exchanges; /* Over HTTP. */

    uint64_t turn;
    mlap_time stop_by; /* MLAP_NEVER until it is told to stop. */
    mlap_time watchdog, feed_watchdog_at;
    bool failed;
    char input[INPUT_BYTES]; /* Shared: each read is used up before the next. */
};

/* Serves until a signal stops it. Returns whether it started, and ended cleanly. */
bool server_run(const char *config_path);

/* Stops at the end of this turn, with nothing more sent. */
void server_fail(struct server *server, const char *cause);

#endif
