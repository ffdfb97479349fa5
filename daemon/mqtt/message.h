/* MQTT messages on their way in or out, and queues of them. */
#ifndef MQTT_MESSAGE_H
#define MQTT_MESSAGE_H

#include <stdbool.h>
#include <stdint.h>

#include "format/text.h"

enum { PAYLOAD_BYTES_MAX = 16 * 1024 * 1024 };

struct message {
    struct message *next;
    struct text topic;   /* A NUL follows. An incoming one is without the prefix and its slash. */
    struct text payload; /* A line feed follows. */

    bool retained; /* Incoming: the broker replays it because of a new subscription. */
    bool too_long; /* Incoming: the payload was left out. */

    uint64_t completes; /* Outgoing: the service that is published once this is, or 0. */
    int packet_id;
    uint8_t strikes;
    bool done;
    char bytes[];
};

/* All zero is empty. */
struct queue {
    struct message *first, *last;
    size_t bytes; /* Of memory. */
};

/* Appends a copy, or returns NULL if memory is short. One without a topic is never sent. */
struct message *queue_add(struct queue *queue, struct text topic, struct text payload);

/* Appends all of `from`, which is left empty. */
void queue_splice(struct queue *queue, struct queue *from);

void queue_drop_first(struct queue *queue);
void queue_clear(struct queue *queue);

#endif
