/*
 * What has truly happened: every request that was sent, and every service.
 *
 * Services are learned from a subscriber that never lags, and from the disk after a crash. All that
 * any other client is told must agree with the ledger.
 */
#ifndef SIMULATION_LEDGER_H
#define SIMULATION_LEDGER_H

#include "driver.h"
#include "plan.h"

enum { PARCELS_MAX = 8192 };

/* One request, however often it is sent. Its data starts with its place in the ledger. */
struct parcel {
    unsigned sender, id, node;
    size_t padding;
    mlap_time within; /* 0 if it has no deadline of its own. */
    bool absent;      /* Its sender has been told, or knows, that the daemon does not have it. */
    bool confirmed;
    bool delayed;     /* By a restart. */
    bool flushed;     /* It was confirmed before the FLUSH that is under way. */
    uint64_t pings;   /* How many its connection had sent before it. */
    uint64_t audit;   /* The last that found it. */
    uint64_t service; /* 0 until it is served. */
    uint64_t digest;  /* Of its JSON in that service. */
    struct parcel *next_served;
};

/* A service, or as much of it as one subscriber has read. All zero is nothing yet. */
struct service {
    uint64_t number;
    mlap_time time;
    uint64_t head;     /* A digest. */
    uint64_t requests; /* Likewise, in order. */
    unsigned nodes;
    struct parcel *first, *last; /* Only in the ledger. */
};

struct ledger {
    struct parcel parcels[PARCELS_MAX];
    size_t parcel_count;
    struct service services[PARCELS_MAX + 2]; /* By number. */
    uint64_t last_service;
    uint64_t audits;
};

void ledger_write_request(const struct ledger *ledger, const struct parcel *parcel,
                          const char *terms, struct buffer *out);

/* Adds a SERVICE line to *service, and returns whether it was the last of that service. */
bool ledger_read_service(struct ledger *ledger, struct text line, struct service *service);

/* Records a SERVICE line. Unless `wall` is MLAP_NEVER, that time must meet the deadlines. */
void ledger_learn(struct ledger *ledger, struct text line, mlap_time wall);

/* What a subscriber to these nodes should see of a service. */
struct service ledger_cut(const struct ledger *ledger, uint64_t number, unsigned nodes);

void ledger_check_all_served(const struct ledger *ledger);

/* A daemon without a disk has restarted: what was pending is lost, and numbers start again. */
void ledger_forget(struct ledger *ledger);

/* audit.c: checks that all that has been claimed would survive if the power went now. */
void audit_synced(struct ledger *ledger, const struct driver *driver);

/* Likewise for the disk as a restart finds it, and learns the services that nobody was told of. */
void audit_after_crash(struct ledger *ledger, const struct driver *driver);

#endif
