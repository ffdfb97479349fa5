/* Shares a few rows of a chart among the nodes that have requests, however many those are. */
#ifndef CLI_COMPARE_LANES_H
#define CLI_COMPARE_LANES_H

#include "cli/sim/workload.h"

enum { LANES_MAX = 12 };

/* Neighbouring parts of the tree. A part is a subtree, or one node if its children are parts. */
struct lane {
    uint32_t first; /* The top of its first part. */
    uint32_t parts;
};

struct lanes {
    struct lane each[LANES_MAX];
    uint32_t count;
};

/* Returns false if memory is short. */
bool lanes_choose(struct lanes *lanes, const struct workload *workload);

/* For a node that has requests. */
uint32_t lanes_find(const struct lanes *lanes, uint32_t node);

#endif
