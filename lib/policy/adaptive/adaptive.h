/* A learner, and a guard that takes over and follows OnlTree when the learner costs too much. */
#ifndef POLICY_ADAPTIVE_ADAPTIVE_H
#define POLICY_ADAPTIVE_ADAPTIVE_H

#include "policy/adaptive/learner.h"
#include "policy/adaptive/shadow.h"

/* The shadow may hold this many requests more than the branch, plus four for each node. */
enum { ADAPTIVE_SPARE_COPIES = 65536 };

/* Stints are counted in the shadow's services. */
struct adaptive {
    struct learner learner;
    struct shadow shadow;
    mlap_time now;
    bool guarded; /* The guard is in charge. */
    bool crowded; /* An arrival has found the shadow holding too many copies. */
    uint32_t stint_so_far;
    uint32_t guard_stint; /* The length of the present one, or half that of the next. */
    uint64_t takeovers;
};

#endif
