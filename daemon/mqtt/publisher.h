/*
 * Publishes services, and the ACKs of MQTT senders, by reading history. While the broker is away it
 * only stops reading, so an outage costs no memory.
 */
#ifndef MQTT_PUBLISHER_H
#define MQTT_PUBLISHER_H

#include "hub/state.h"
#include "mqtt/outbox.h"

/* Set the first two fields and zero the rest. */
struct publisher {
    struct hub *hub;
    uint64_t next; /* The service being read, or the next. */

    struct history *history;
    mlap_time retry_at;
    bool in_service;
    struct service_head head;
    struct service_writer writer;
    struct buffer branch, json;
    struct table acks; /* The ACK lines in the making, by sender. */
    size_t ack_bytes;
};

/* Does a turn's work. Returns when to call again even if nothing happens, or MLAP_NEVER. */
mlap_time publisher_run(struct publisher *publisher, struct outbox *outbox);

void publisher_free(struct publisher *publisher);

#endif
