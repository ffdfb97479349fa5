/* Sends requests, and accounts for each: acknowledged once, refused, or lost. */
#ifndef CLI_CLIENT_SENDER_H
#define CLI_CLIENT_SENDER_H

#include "cli/client/connection.h"
#include "cli/client/ledger.h"
#include "cli/client/request.h"

/* Zero it, open its connection, and set `origin`. */
struct sender {
    struct connection connection;
    const char *origin; /* The file that requests come from, for messages. NULL if none. */

    struct ledger pending;
    uint64_t requests;
    uint64_t acknowledged;
    uint64_t services;
    uint64_t refused;
    uint64_t refused_unnamed; /* By an ERR without an id, so they are still in the ledger. */
    uint64_t unexpected;      /* Acknowledged twice, or never sent. */
    uint64_t last_service;
    bool pinged;
    bool ponged;
};

/* Queues the request, or refuses it on the spot. */
void sender_submit(struct sender *sender, const struct outgoing *request, size_t line);

/* Counts a request that could not even be made, and says why. */
void sender_reject(struct sender *sender, size_t line, const char *cause);

/* Whether enough is queued that new requests should wait. */
bool sender_is_full(const struct sender *sender);

/* Handles the replies so far, and prints each ACK. Returns false, having said why, to give up. */
bool sender_receive(struct sender *sender);

/* Call it, once there are no more requests, until it returns true. */
bool sender_finish(struct sender *sender);

/* Prints the counts on standard error. Returns whether each request was acknowledged just once. */
bool sender_report(const struct sender *sender);

void sender_free(struct sender *sender);

#endif
