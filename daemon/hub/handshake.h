/* What a transport with a handshake of its own, such as TLS, tells the hub of a session. */
#ifndef HUB_HANDSHAKE_H
#define HUB_HANDSHAKE_H

#include "hub/session.h"

/* Starts limits.auth_timeout. The session is fed nothing until the handshake is done. */
void handshake_begin(struct session *session);

/* `name` is the one in the client's verified certificate, or empty. The session may close. */
void handshake_done(struct session *session, const char *name);

/* Logs the cause, counts it if the handshake was not done, and closes the session. */
void handshake_fail(struct session *session, const char *cause);

/* Has hub_take_ready() give the session, because the transport has output of its own. */
void handshake_wake(struct session *session);

/* For a client that began one on a port that has none. Closes the session. */
void handshake_unexpected(struct session *session);

/* A reload has put the client's certificate, or its lack of one, out of favour. */
void handshake_revoke(struct session *session);

#endif
