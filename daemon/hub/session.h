/* One connection, as its transport sees it. */
#ifndef HUB_SESSION_H
#define HUB_SESSION_H

#include "hub/hub.h"

enum session_kind {
    SESSION_REMOTE,  /* Must give a token, if the config has clients. */
    SESSION_LOCAL,   /* A Unix socket, guarded by its file mode. */
    SESSION_CONTROL, /* Also takes operator commands. */
    SESSION_GUEST,   /* See guest.h. */
};

enum session_state {
    SESSION_OPEN,
    SESSION_CLOSING, /* Send the output that is left, then close. Input is ignored. */
    SESSION_DROPPED, /* Close at once. */
};

/*
 * `peer` names it in logs, and `owner` is the driver's own. A session over the limit starts out
 * closing, with an ERR to send. Returns NULL if there is no room even for that.
 */
struct session *session_open(struct hub *hub, enum session_kind kind, const char *peer,
                             void *owner);

/* Frees it. Its requests stay pending. */
void session_close(struct session *session);

void *session_owner(const struct session *session);
enum session_state session_state(const struct session *session);

/* While this is false, the driver should leave input with the sender. */
bool session_wants_input(const struct session *session);

/* Takes any bytes, cut anywhere. */
void session_feed(struct session *session, struct text bytes);

/* The client has half-closed. */
void session_end_input(struct session *session);

/* Valid until the hub is next used. */
struct text session_output(const struct session *session);

void session_sent(struct session *session, size_t bytes);

/* Whether the peer is taking output. One that stays blocked for too long is dropped. */
void session_set_blocked(struct session *session, bool blocked);

/* All output of a closing session is with the kernel. Drops it, if it is still open in a second. */
void session_linger(struct session *session);

#endif
