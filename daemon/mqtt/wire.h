/*
 * One connection to a broker, and all the use of libmosquitto. Only the link's thread calls this.
 *
 * Each connection has a new client object, so the library keeps no queue across connections. The
 * library confirms a message before it shows it; but in its threaded mode it only queues that
 * PUBACK, so nothing is confirmed until wire_write().
 */
#ifndef MQTT_WIRE_H
#define MQTT_WIRE_H

#include "mqtt/message.h"
#include "mqtt/settings.h"

enum { WIRE_WINDOW_MAX = 2048 };

struct wire {
    /* The owner sets these before wire_open(). */
    const struct settings *settings;
    bool deaf; /* It wants no messages, so it subscribes to none and writes before it reads. */
    bool second_family; /* Of a name with both IP versions, use the one that is not the first. */
    struct queue *received;
    const struct queue *sent; /* Its messages become `done` as the broker confirms them. */

    struct mosquitto *client; /* NULL while it is closed. */
    bool answered;            /* By a CONNACK or in TLS, even if with a refusal. */
    bool accepted;            /* A kept session's messages come from now on, before any SUBACK. */
    bool ready;               /* Accepted, and subscribed unless deaf. */
    bool muted;               /* A message was thrown away, so its PUBACK must never be written. */
    bool has_unread;          /* Whatever poll() says. */
    bool has_unwritten;
    bool closed_by_peer;
    int subscriptions_due;
    char failure[256]; /* Empty as long as it works. */
    char detail[128];
};

/* Call once, before any thread is started. */
void wire_start_library(void);

/* Blocks while the host's name is resolved. Needs wire_close() even if it failed. */
void wire_open(struct wire *wire, const struct config_broker *broker);

/* Keeps the first cause only. */
__attribute__((format(printf, 2, 3))) void wire_fail(struct wire *wire, const char *format, ...);

static inline bool wire_has_failed(const struct wire *wire)
{
    return wire->failure[0] != '\0';
}

/* Returns false if no broker could take it. */
bool wire_publish(struct wire *wire, struct message *message);

/* Sends what is queued, and a ping if one is due. */
void wire_write(struct wire *wire);

/* Waits for the broker, the descriptor `bell` or the timeout, and reads a batch of messages. */
void wire_read(struct wire *wire, int bell, int timeout_ms);

/* Takes up to a quarter of a second, to let the last PUBACKs arrive. */
void wire_close(struct wire *wire);

#endif
