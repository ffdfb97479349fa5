/*
 * MQTT, as the event loop sees it. docs/fleets.md says what is promised.
 *
 *     broker -> wire -> courier | link -> intake -> guests -> hub -> journal
 *     broker <- wire <- courier | link <- outbox <- publisher <- history, and guests' replies
 *
 * What is left of the bar runs on a thread of its own. The bridge is made when a config first has
 * `mqtt`. Until then, and in a build without libmosquitto, these do nothing.
 */
#ifndef MQTT_BRIDGE_H
#define MQTT_BRIDGE_H

#include "net/server.h"

/* Call before a config comes into force. Returns false after writing a line to `errors`. */
bool bridge_prepare(struct server *server, const struct config *next, struct buffer *errors);

/* Call once it is in force. Cannot fail. */
void bridge_commit(struct server *server);

/* A turn has the first before hub_settle(). The second returns when it wants the next turn. */
void bridge_take_input(struct server *server);
mlap_time bridge_give_output(struct server *server);

/* Call before hub_stop(). */
void bridge_stop(struct server *server);

/* Whether stopping now would lose nothing, or nothing that waiting could save. */
bool bridge_is_drained(const struct server *server);

/* The first goes with the closing of the loop's handles, and the second before hub_free(). */
void bridge_close(struct server *server);
void bridge_free(struct server *server);

#endif
