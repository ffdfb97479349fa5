/* The requests pending in a branch, by node. */
#ifndef CORE_BACKLOG_H
#define CORE_BACKLOG_H

#include <stdbool.h>
#include <stddef.h>

#include "mlap/request.h"

struct backlog {
    struct mlap_request *
        *newest;     /* Per node: a stack, so that an arrival touches no other request. */
    uint32_t *busy;  /* The nodes that have requests, in no order. */
    uint32_t *place; /* Per busy node: where it is in `busy`. */
    uint32_t busy_count;
    size_t count;
};

/* On failure the backlog still needs backlog_free(). */
bool backlog_init(struct backlog *backlog, uint32_t nodes);
void backlog_free(struct backlog *backlog);

void backlog_add(struct backlog *backlog, uint32_t node, struct mlap_request *request);

/* Removes a busy node's stack and returns it. The caller, who walks it anyway, lowers `count`. */
struct mlap_request *backlog_take(struct backlog *backlog, uint32_t node);

/* Turns a stack that was taken into a list. */
struct mlap_request *backlog_oldest_first(struct mlap_request *stack);

/* Sets each request's node to `top` plus its node in the backlog. */
void backlog_renumber(struct backlog *backlog, uint32_t top);

#endif
