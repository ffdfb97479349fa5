/* Gives a batch of messages to the hub, but for what is another daemon's. */
#ifndef MQTT_INTAKE_H
#define MQTT_INTAKE_H

#include "mqtt/guests.h"

/* Set the first field and zero the rest. */
struct intake {
    struct guests guests;
    struct queue batch;
    size_t offset;    /* Into the payload of the first message. */
    bool took_a_line; /* Of that message. */
    uint64_t last_id;
    struct buffer scratch;
};

/* Stops after about `budget` bytes of the batch. */
void intake_run(struct intake *intake, size_t budget);

void intake_free(struct intake *intake);

#endif
