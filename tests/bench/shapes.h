/* Trees that are hard to schedule: a fixed set of active leaves among any number of idle ones. */
#ifndef BENCH_SHAPES_H
#define BENCH_SHAPES_H

#include "mlap/tree.h"

enum { ACTIVE_LEAVES = 1000 };

struct shape {
    struct mlap_tree *tree;
    uint32_t active[ACTIVE_LEAVES];
    uint32_t active_count;
    uint32_t *idle;
    uint32_t idle_count;
    double rate; /* For active requests, in proportion to the weights. */
};

void shape_build(struct shape *shape, const char *name, uint32_t idle);
void shape_free(struct shape *shape);

#endif
