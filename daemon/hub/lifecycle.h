/* How sessions pause, time out and end. */
#ifndef HUB_LIFECYCLE_H
#define HUB_LIFECYCLE_H

#include "format/refusal.h"
#include "hub/state.h"

/* A session that nothing counts yet, for a client that has none. NULL if memory is short. */
struct session *session_new(struct hub *hub, enum session_kind kind, const char *peer,
                            struct text name);

void session_pause(struct session *session, enum pause pause);

/* Goes on with the input that was left unread. */
void session_resume(struct session *session);

/* Sends an ERR and what is queued before it, then closes. */
void session_dismiss(struct session *session, enum error_code code, const char *text);

/* Closes after sending what is queued. */
void session_finish(struct session *session);

/* Closes at once, and logs why. */
void session_drop(struct session *session, const char *cause);

/* Finishes a half-closed session that is owed nothing more. */
void session_close_if_done(struct session *session);

/* Call after changing one of its deadlines. */
void session_retime(struct session *session);

void sessions_time_out(struct hub *hub);

#endif
