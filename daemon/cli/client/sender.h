/* Sends requests, and sees each acknowledged once or refused, by the protocol's recovery rule. */
#ifndef CLI_CLIENT_SENDER_H
#define CLI_CLIENT_SENDER_H

#include "cli/client/channel.h"
#include "cli/client/request.h"
#include "cli/client/tally.h"

/* Zero it, set up `channel` and `tally`, and call sender_start(). */
struct sender {
    struct channel channel;
    struct tally tally;

    char run[sizeof("mlap-0123456789abcdef")]; /* Unique: the name, or else the start of ids. */
    struct ledger pending;
    struct ledger inherited; /* What earlier runs under this name left pending. */
    struct buffer scratch;

    struct service_mark last; /* Of the last ACK line. */
    bool has_sent;
    bool has_own_ids;   /* Which an earlier run may have used too. */
    bool knows_history; /* No earlier run's ACK lies beyond `last`. */
    bool history_gone;
    bool greeting;
    bool pinging;

    /* While the daemon says to resend later. */
    mlap_time refused_since; /* MLAP_NEVER again after any progress. */
    mlap_time resend_at;
    mlap_time pause;
    enum error_code reported;
};

/* Returns false, having said why. */
bool sender_start(struct sender *sender);

/* Queues the request, or refuses it on the spot. One without an id gets one from its line. */
void sender_submit(struct sender *sender, const struct outgoing *request, size_t line);

/* Counts a request that could not even be made, and says why. */
void sender_reject(struct sender *sender, size_t line, const char *cause);

/* Whether enough is queued that new requests should wait. */
bool sender_is_full(const struct sender *sender);

/* Connects if need be, and queues what may go now. Returns false to give up. */
bool sender_transmit(struct sender *sender);

/* When sender_transmit() has more to do even if nothing happens, or MLAP_NEVER. */
mlap_time sender_due(const struct sender *sender);

/* Handles the replies so far. Returns false, having said why, to give up. */
bool sender_receive(struct sender *sender);

void sender_free(struct sender *sender);

#endif
