/*
 * What a session is sent.
 *
 * Replies keep the order of their commands, and wait for the journal to have the requests before
 * them. ACK and SERVICE lines are written only once they are true, so they go straight out.
 */
#ifndef HUB_OUTPUT_H
#define HUB_OUTPUT_H

#include "format/refusal.h"
#include "hub/state.h"

/* Call after writing to session->output. It may drop the session, which frees its client. */
void output_written(struct session *session);

/* Whether a reply would have to wait. */
bool output_is_held(const struct session *session);

/* The buffer for the next reply. Call output_written() afterwards. */
struct buffer *output_reply_buffer(struct session *session);

void output_reply(struct session *session, const char *line);
void output_refusal(struct session *session, struct text id, const struct refusal *refusal);

/* Sends an ERR ahead of the replies that are held. */
void output_error_now(struct session *session, enum error_code code, struct text id,
                      struct text text);

/* The open batch has been closed; and later, it has its result. */
void output_seal_replies(struct hub *hub);
void output_release_replies(struct hub *hub);

/* Frees all that is queued or held. */
void output_discard(struct session *session);

#endif
