/* First guesses at the weights and defaults for a trace. */
#ifndef CLI_INIT_DRAFT_H
#define CLI_INIT_DRAFT_H

#include "format/trace.h"
#include "mlap/tree.h"

/* Each level weighs this many times the one below. */
enum { DRAFT_LEVEL_FACTOR = 4 };

struct draft {
    double *weights; /* Per node. The caller frees them. */
    mlap_time gap;   /* The typical time between two arrivals in one branch. */
    double rate;
    mlap_time within;
};

/* The trace has rows, and the tree covers it. Returns false if memory is short. */
bool draft_make(struct draft *draft, const struct trace *trace, const struct mlap_tree *tree);

#endif
