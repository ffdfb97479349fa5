/* Counts what becomes of a sender's requests, and prints it as text or JSON. */
#ifndef CLI_CLIENT_TALLY_H
#define CLI_CLIENT_TALLY_H

#include "cli/client/ledger.h"
#include "cli/client/reply.h"

/* Zero it, and set the first two. */
struct tally {
    const char *origin; /* The file that requests come from, for messages. NULL if none. */
    bool json;

    uint64_t requests;
    uint64_t acknowledged;
    uint64_t services;
    uint64_t refused;
    uint64_t unexpected; /* Acknowledged twice, or never sent. */

    struct service_mark counted; /* The last service. */
    struct text node;            /* The last on the open line; NULL bytes if none is open. */
    struct buffer out;
};

/* Adds a request to the open line, or opens one. `node` must last until tally_end_ack(). */
void tally_ack(struct tally *tally, struct service_mark service, struct text node, struct text id);
void tally_end_ack(struct tally *tally);

void tally_refusal(struct tally *tally, size_t line, const struct reply *refusal);

/* Of a request that was not sent. */
void tally_rejection(struct tally *tally, size_t line, const char *cause);

/* Writes out the results so far. Returns false, having said why, if any is lost. */
bool tally_flush(struct tally *tally);

void tally_show_progress(const struct tally *tally);

/* `confirmed` is NULL if only acknowledgements count. Returns whether every request succeeded. */
bool tally_report(struct tally *tally, const size_t *confirmed);

#endif
