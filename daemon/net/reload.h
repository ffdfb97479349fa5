/* Reads the config again, off the loop's thread, and applies all of it or none. */
#ifndef NET_RELOAD_H
#define NET_RELOAD_H

#include "hub/hub.h"
#include "journal/worker.h"
#include "tls/context.h"

struct server;

struct reload {
    struct job job;
    struct server *server;
    bool busy;
    struct setup setup;      /* The next one; afterwards, the one to free. */
    struct tls_context *tls; /* Likewise. */
    struct buffer errors;    /* Or warnings, if it succeeds. */
};

/* Starts a reload if one is wanted and the last is over. */
void reload_poll(struct server *server);

#endif
