/* The requests pending in a branch, by node. */
#ifndef CORE_BACKLOG_H
#define CORE_BACKLOG_H

#include <stdbool.h>
#include <stddef.h>

#include "mlap/request.h"
#include "mlap/tree.h"

/* Bits say which nodes are busy, since those of a large tree still fit in the cache. */
struct backlog {
    struct mlap_request **stacks; /* Per node, so that an arrival touches no other request. */
    uint64_t *busy;               /* A bit for each node. */
    uint64_t *summary;            /* A bit for each word of `busy` that is not 0. */
    uint32_t nodes;
    size_t count;
};

/* On failure the backlog still needs backlog_free(). */
bool backlog_init(struct backlog *backlog, uint32_t nodes);
void backlog_free(struct backlog *backlog);

void backlog_add(struct backlog *backlog, uint32_t node, struct mlap_request *request);

static inline bool backlog_is_busy(const struct backlog *backlog, uint32_t node)
{
    return (backlog->busy[node / 64] >> node % 64 & 1) != 0;
}

static inline struct mlap_request *backlog_newest(const struct backlog *backlog, uint32_t node)
{
    return backlog_is_busy(backlog, node) ? backlog->stacks[node] : NULL;
}

/* The first busy node from this one on, or MLAP_NO_NODE. */
uint32_t backlog_next_busy(const struct backlog *backlog, uint32_t node);

/* A node's requests are no longer pending. They must be taken before it gets another. */
void backlog_set_aside(struct backlog *backlog, uint32_t node);

/* Removes a node's stack, set aside or not. The caller, who walks it anyway, lowers `count`. */
struct mlap_request *backlog_take(struct backlog *backlog, uint32_t node);

/* Turns a stack that was taken into a list. */
struct mlap_request *backlog_oldest_first(struct mlap_request *stack);

/* Sets each request's node to `top` plus its node in the backlog. */
void backlog_renumber(struct backlog *backlog, uint32_t top);

#endif
