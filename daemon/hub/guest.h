/*
 * Sessions for the senders behind an MQTT broker. They have no descriptor, count against no limit
 * on connections, and have the rights of the config's `mqtt`.
 *
 * A guest is sent replies only. Its ACKs are published from history, so its session may be closed
 * whenever it is idle.
 */
#ifndef HUB_GUEST_H
#define HUB_GUEST_H

#include "hub/session.h"

/* Starts a guest's name in the journal. No other client's name can hold an equals sign. */
#define GUEST_MARK "mqtt="

/* The name is a valid id that no open guest has, or empty. Its owner is NULL. NULL on failure. */
struct session *guest_open(struct hub *hub, struct text name);

/* The name of the guest that a client is, or NULL bytes. */
struct text guest_name(struct text client);

/* Makes a request with the node's defaults, even in a pause. Its data may be any bytes. */
void guest_request(struct session *session, struct text id, struct text node, struct text data);

/* How much input waits for a pause to end. */
size_t guest_unread_bytes(const struct session *session);

enum guest_progress {
    GUEST_CONGESTED, /* Input waits for room in the journal. */
    GUEST_SYNCING,   /* Requests are on their way to the disk. */
    GUEST_REPLYING,
    GUEST_IDLE,
};

enum guest_progress guest_progress(const struct session *session);

#endif
