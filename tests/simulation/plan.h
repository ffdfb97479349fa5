/* Random configs. Every tree is a part of one fixed tree, so that a node is a bit of a set. */
#ifndef SIMULATION_PLAN_H
#define SIMULATION_PLAN_H

#include "chance.h"
#include "format/buffer.h"

enum { NODES = 11, ALL_NODES = (1 << NODES) - 1, SENDERS = 5, NAMED_SENDERS = 3 };

extern const char *const node_paths[NODES];

struct plan {
    unsigned present; /* A node is in the tree if it and its ancestors are here. */
    unsigned weights[NODES];
    unsigned policies[NODES]; /* Of the branches' tops. */
    unsigned max_batch;
    unsigned tick_ms;
    bool default_deadline;
    bool has_clients;
    unsigned tokens[NAMED_SENDERS];
    bool tight;
    const char *retain;
};

/* Fails the test if there is none. */
unsigned node_of(struct text path);

unsigned node_with_ancestors(unsigned node);
unsigned node_with_descendants(unsigned node);

struct plan plan_new(struct chance *chance);

bool plan_expires_history(const struct plan *plan);

/* Changes one thing or nothing, and tallies which. */
void plan_change(struct plan *plan, struct chance *chance);

/* Replaces what is in `out`. */
void plan_write(const struct plan *plan, struct buffer *out);

#endif
