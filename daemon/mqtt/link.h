/*
 * The way to the broker, as the event loop sees it. A thread of its own resolves names, connects,
 * reads and writes, so nothing that a broker does can hold up the loop.
 *
 * Messages come in batches. Until a batch is released, the thread neither reads nor writes: that
 * bounds the input, and the broker is never told of a message that the hub has not seen.
 */
#ifndef MQTT_LINK_H
#define MQTT_LINK_H

#include "mqtt/message.h"
#include "mqtt/settings.h"

struct broker_link;

/* The counts run from the start. */
struct link_report {
    bool connected;
    bool failing; /* The last connection, or attempt at one, failed. */
    uint64_t connections;
    uint64_t published, undeliverable;
    uint64_t finished_bytes; /* Of the queues that were sent. */
    uint64_t completed;      /* The latest `completes` that is confirmed with all before it. */
};

/* The link's thread calls `wake` when there is news. Returns NULL and sets errno on failure. */
struct broker_link *link_open(void (*wake)(void *context), void *context);

/* Reconnects if the settings differ. Without brokers it stays away, and keeps its queue. */
void link_configure(struct broker_link *link, const struct config_mqtt *mqtt);

/* Logs what the thread has to say. Returns true if it moved a new batch into `batch`. */
bool link_receive(struct broker_link *link, struct link_report *report, struct queue *batch);

/* Lets the broker have the PUBACKs of the last batch. */
void link_release(struct broker_link *link);

/* Empties the queue. Its messages are sent in order, until the broker confirms them. */
void link_send(struct broker_link *link, struct queue *messages);

/* Leaves all further input with the broker, for the next start. Sending goes on. */
void link_stop_receiving(struct broker_link *link);

/* Disconnects, gives the last report and frees it. Waits a second at most. */
void link_close(struct broker_link *link, struct link_report *report);

#endif
