/* A worker on libuv's thread pool. */
#ifndef NET_POOL_H
#define NET_POOL_H

#include <uv.h>

#include "journal/worker.h"

/* The journal keeps three jobs under way at most, and a reload and the handshakes one each. */
enum { POOL_SLOTS = 8 };

struct pool {
    struct worker worker;
    uv_loop_t *loop;
    uv_work_t slots[POOL_SLOTS]; /* Free while `data` is NULL. */
};

void pool_init(struct pool *pool, uv_loop_t *loop);

#endif
