/*
 * HELLO and SUB: history first, then live, with no gap and no overlap.
 *
 * The session's input waits meanwhile. History is read only as fast as the client takes it, and
 * only so much in a turn, so catching up neither fills memory nor delays anyone else.
 *
 * History grows while it is read, so it is read in laps, each up to what was then the last service.
 * Once a lap fails to halve the distance, the next is the last: later services are written live,
 * but wait in `replies`, which a paused session has no other use for.
 */
#ifndef HUB_CATCH_UP_H
#define HUB_CATCH_UP_H

#include "hub/state.h"

/* `from` is 0 for no history. */
void catch_up_hello(struct session *session, uint64_t from);
void catch_up_sub(struct session *session, struct text top, uint64_t from);

/* Goes on for up to *budget requests of history, and lowers that. Returns true when it is done. */
bool catch_up_continue(struct session *session, size_t *budget);

/* Where the session's live ACK lines go; NULL if history will bring them. */
struct buffer *catch_up_ack_buffer(struct session *session);

/* Where a subscriber's live SERVICE lines go. */
struct buffer *catch_up_service_buffer(struct session *session);

void catch_up_free(struct session *session);

#endif
