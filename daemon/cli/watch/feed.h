/* Whole services from the daemon, in order, without gap or repeat across reconnections. */
#ifndef CLI_WATCH_FEED_H
#define CLI_WATCH_FEED_H

#include "cli/client/channel.h"
#include "cli/client/mark.h"

enum feed_start {
    FEED_NOW,
    FEED_OLDEST, /* Wherever history starts. */
    FEED_AFTER,  /* After `done`. Missing history is a loss. */
};

/* Zero it, then set up the channel, `node`, `start`, and `done` if that needs it. */
struct feed {
    struct channel channel;
    const char *node; /* Empty for the whole tree. */
    enum feed_start start;
    struct service_mark done; /* The service that feed_next() gave last. */

    int oks_due;
    bool announced;
    bool in_history;
    bool verifying; /* `done` should come again; if not, the numbering has changed. */
    bool rewinding; /* The history is read from its start, skipping up to `done`. */
    struct buffer nodes, requests; /* Of the lines so far of a long service. */
    struct buffer joined;
};

/* Waits for a service's JSON, valid until the next call. False if interrupted or it said why. */
bool feed_next(struct feed *feed, struct text *service);

void feed_free(struct feed *feed);

#endif
