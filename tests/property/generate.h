/* Random instances. A profile and a seed give the same instance on every run. */
#ifndef PROPERTY_GENERATE_H
#define PROPERTY_GENERATE_H

#include "instance.h"

enum shape {
    SHAPE_ANY,   /* Weights in no order, so the reduction splits the tree. */
    SHAPE_BUSHY, /* Barely L-decreasing, so budgets run out. */
    SHAPE_BROOM, /* The same, with few inner nodes and very many leaves. */
    SHAPE_COMB,  /* A tree and events of its own: served nodes that stay mature, and compete. */
    SHAPE_PATH,
};

enum numbers {
    NUMBERS_WHOLE,   /* Small multiples of one unit, so that much is tied. */
    NUMBERS_DECIMAL, /* The same in tenths, whose sums tie only up to rounding. */
    NUMBERS_REAL,
    NUMBERS_EXTREME, /* Weights from 1e-6 to 1e9 in one tree. */
};

#define ONLY(algorithm) (1U << (algorithm))
#define BASELINES (ONLY(MLAP_RENT_OR_BUY) | ONLY(MLAP_IMMEDIATE) | ONLY(MLAP_TIMER))
#define ALL_POLICIES (ONLY(MLAP_ONLTREE) | ONLY(MLAP_ONLTREED) | BASELINES)

/* Sizes are upper bounds; an instance has at least half as much. */
struct profile {
    enum shape shape;
    enum numbers numbers;
    uint32_t nodes;
    uint32_t depth;
    uint32_t branches; /* 0 means 1. */
    uint32_t events;
    uint32_t burst;    /* The mean number of events in a unit of time. 0 means 1. */
    unsigned policies; /* Made of ONLY(). 0 means OnlTree. */
    mlap_time unit;    /* 0 means a second. */
    mlap_time uptime;  /* If set, pauses stretch the events over at least this long. */
    bool options;      /* Whether to set max_batch and deadline_lead at times. */
    bool ticks;

    /* Percentages. */
    unsigned curves;
    unsigned steep;    /* Of the curves' segments: those a million times as short. */
    unsigned plateaus; /* Costs that stop where a node has just matured. */
    unsigned deadlines;
    unsigned backdated;
    unsigned flushes;
};

/* Release with instance_free(). */
struct instance generate(const struct profile *profile, uint64_t seed);

#endif
