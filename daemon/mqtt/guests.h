/* The open sessions of MQTT senders, by name. Each lasts only while it is owed a reply. */
#ifndef MQTT_GUESTS_H
#define MQTT_GUESTS_H

#include "hub/guest.h"
#include "hub/state.h"
#include "mqtt/outbox.h"

enum { GUESTS_MAX = 8192 };

/* Set the first field and zero the rest. */
struct guests {
    struct hub *hub;
    struct table names;
    struct list all;
};

/*
 * The open session of that name. The one with an empty name stays, and its refusals go to the log.
 * Returns NULL if there is no room for it, or for more of its input.
 */
struct session *guests_find(struct guests *guests, struct text name);

/* Moves replies to the outbox, and closes the idle. Returns the progress of the one least far. */
enum guest_progress guests_serve(struct guests *guests, struct outbox *outbox);

void guests_close(struct guests *guests);

#endif
