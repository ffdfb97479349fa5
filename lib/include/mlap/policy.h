/* The rule by which a branch decides when to serve, and whom. Every policy meets deadlines. */
#ifndef MLAP_POLICY_H
#define MLAP_POLICY_H

#include <stdbool.h>
#include <stdint.h>

#include "mlap/base.h"
#include "mlap/tree.h"

#ifdef __cplusplus
extern "C" {
#endif

enum mlap_algorithm {
    MLAP_ONLTREE,     /* Any waiting costs, with or without deadlines. */
    MLAP_ONLTREED,    /* Deadlines only. */
    MLAP_RENT_OR_BUY, /* The whole backlog, once its waiting has cost as much as serving it. */
    MLAP_IMMEDIATE,   /* Each instant's arrivals at once. */
    MLAP_TIMER,       /* The whole backlog, once its oldest request has waited `linger`. */
    MLAP_ADAPTIVE,    /* Learns from the arrivals so far, with OnlTree as its guard. */
    MLAP_ONLLINE,     /* Deadlines only, on a branch that is a path. */
};

struct mlap_policy {
    enum mlap_algorithm algorithm;
    mlap_time linger; /* For MLAP_TIMER. */
};

/* The name used in a config, such as "onltree" or "timer". NULL past the last algorithm. */
const char *mlap_algorithm_name(enum mlap_algorithm algorithm);

/* Whether it needs a deadline on every request, and ignores rates and curves. */
bool mlap_algorithm_needs_deadlines(enum mlap_algorithm algorithm);

/*
 * Stores in *ratio the proven bound on the algorithm's cost over the optimum's, on this branch.
 * It is INFINITY if none is proven. It grows by 1 if the optimum may leave requests whose cost is
 * bounded unserved.
 */
enum mlap_status mlap_proven_ratio(const struct mlap_tree *tree, uint32_t branch,
                                   enum mlap_algorithm algorithm, double *ratio);

#ifdef __cplusplus
}
#endif

#endif
