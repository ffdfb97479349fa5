/*
 * TLS between a connection and its session.
 *
 * One signature can take longer than a timer may be late, so the steps of handshakes run on the
 * thread pool. They run one at a time, which leaves the other threads to the journal.
 */
#ifndef NET_SECURE_H
#define NET_SECURE_H

#include "hub/list.h"
#include "hub/session.h"
#include "journal/worker.h"
#include "tls/context.h"

struct secure;
struct server;

enum { STEPS_MAX = 32 };

/* What a server's TLS connections share. All zero is a server without TLS. */
struct security {
    struct tls_context *context;
    struct list established;
    struct list opening, answered; /* Handshakes that wait for their first step, or a later one. */
    struct job job;
    struct secure *batch[STEPS_MAX]; /* Their streams belong to the job. */
    size_t batch_count, stepped;
    bool working, opened_last;
    struct buffer plain; /* Each read is used up before the next. */
};

/* Swaps *context for the one in force, and closes the sessions that the new one would refuse. */
void security_renew(struct security *security, struct tls_context **context);

void security_free(struct security *security);

/* NULL if memory is short. */
struct secure *secure_open(struct server *server, struct session *session);

/* Accepts NULL. Call it before the session is closed. */
void secure_close(struct secure *secure);

/* These stand in for their namesakes in hub/session.h. */
bool secure_wants_input(const struct secure *secure);
void secure_feed(struct secure *secure, struct text bytes);
void secure_end_input(struct secure *secure);
struct text secure_output(struct secure *secure);
void secure_sent(struct secure *secure, size_t bytes);

#endif
