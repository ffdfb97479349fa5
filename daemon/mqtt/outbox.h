/* Turns lines into messages for the link, and knows how much the broker has yet to confirm. */
#ifndef MQTT_OUTBOX_H
#define MQTT_OUTBOX_H

#include "format/buffer.h"
#include "mqtt/message.h"

/* Replies have room of their own, so that a backlog of services cannot starve them. */
enum { OUTBOX_SERVICE_BYTES = 2 * 1024 * 1024, OUTBOX_REPLY_BYTES = 4 * 1024 * 1024 };

struct outbox {
    const char *prefix;
    struct queue fresh; /* Not yet given to the link. */
    uint64_t given_bytes, finished_bytes;
    struct buffer topic;
};

static inline uint64_t outbox_bytes(const struct outbox *outbox)
{
    return outbox->given_bytes - outbox->finished_bytes + outbox->fresh.bytes;
}

/* These add one message for each whole line, and return false if memory is short. */
bool outbox_add_replies(struct outbox *outbox, struct text client, struct text lines);
bool outbox_add_service(struct outbox *outbox, struct text branch, struct text lines);

/* Notes that the service has no more messages. Returns false if memory is short. */
bool outbox_complete(struct outbox *outbox, uint64_t service);

void outbox_free(struct outbox *outbox);

#endif
