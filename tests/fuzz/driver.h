/* Drives a real hub on a virtual clock, and checks every line that it sends. */
#ifndef FUZZ_DRIVER_H
#define FUZZ_DRIVER_H

#include "fake_worker.h"
#include "fuzz.h"
#include "hub/session.h"

/* The wall clock at the start. Inputs that give Unix times rely on it. */
#define DRIVER_EPOCH (INT64_C(1800000000) * MLAP_SECOND)

enum { DRIVER_PEERS = 6 };

struct peer {
    struct session *session; /* NULL while it is not connected. */
    bool blocked;
    bool half_closed;
};

struct driver {
    struct hub *hub;
    struct fake_worker worker;
    struct instant now;
    const char *config; /* What a reload reads. */
    struct peer peers[DRIVER_PEERS];

    /* Subscribes to everything from the start. */
    struct peer witness;
    uint64_t witnessed_service;
    uint64_t witnessed_requests;
};

/* The config must load. The disk may be NULL. Fails as hub_new() does. */
bool driver_start(struct driver *driver, const char *config, struct disk *disk,
                  struct buffer *messages);

/* Connects a peer that is not connected. Peers are remote, local and control in turn. */
struct peer *driver_peer(struct driver *driver, size_t number);

void driver_hang_up(struct peer *peer);

/* One read, and the turns that follow it. */
void driver_send(struct driver *driver, size_t number, struct text bytes);

/* Lets time pass, waking the hub whenever it asks. */
void driver_wait(struct driver *driver, mlap_time duration);

/* Stops the hub and frees it. It must have served, once each, all that it accepted or restored. */
void driver_finish(struct driver *driver);

#endif
