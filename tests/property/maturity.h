/* Maturity times (Section 5.1), from the pending requests alone. Nothing is kept between calls. */
#ifndef PROPERTY_MATURITY_H
#define PROPERTY_MATURITY_H

#include "instance.h"

/* The largest subtree whose own subtrees can be enumerated. */
enum { ENUMERABLE_NODES_MAX = 12 };

/* Time stands still while jumps are raised. `raised` is 0 before they start, and 1 at the end. */
struct moment {
    mlap_time time;
    float raised;
    long double beyond; /* Nanoseconds past MLAP_TIME_MAX: no clock gets there, but it is finite. */
};

#define MOMENT_NEVER ((struct moment){.time = MLAP_NEVER})

/* The pending requests of one branch, on its reduced tree. */
struct backlog {
    const struct instance *instance;
    const uint32_t *parent;
    const long double *weight;
    const struct event **requests; /* In order of arrival. */
    size_t count;
};

typedef struct moment maturity_fn(const struct backlog *backlog, uint32_t node);

bool is_earlier(struct moment a, struct moment b);

/* sum >= target, within the tolerance. */
bool reaches(long double sum, long double target);

/* When the requests at these nodes have cost as much as the nodes weigh. */
struct moment set_maturity(const struct backlog *backlog, const struct node_set *set);

/* M(v) as defined: the least maturity of all the subtrees rooted at the node. */
maturity_fn maturity_by_enumeration;

/* M(v) for trees of any size: only the subtrees that CovSubT (Section 6) proposes are tried. */
maturity_fn maturity_by_recurrence;

#endif
