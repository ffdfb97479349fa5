/* What the daemon has done since it started. */
#ifndef HUB_STATS_H
#define HUB_STATS_H

#include <stdint.h>

#include "format/buffer.h"
#include "format/refusal.h"
#include "hub/histogram.h"
#include "mlap/scheduler.h"

struct hub;

/* The daemon gives none of the later ones. */
enum { REASONS = MLAP_REASON_END + 1 };

/* What became of a message from the broker. */
enum mqtt_outcome {
    MQTT_TAKEN,
    MQTT_RETAINED,
    MQTT_OTHER_DAEMON,
    MQTT_UNKNOWN_NODE,
    MQTT_BAD_TOPIC,
    MQTT_TOO_LONG,
    MQTT_REFUSED,
    MQTT_OUTCOMES,
};

struct mqtt_stats {
    bool configured, connected;
    uint64_t connections;
    uint64_t received[MQTT_OUTCOMES];
    uint64_t published, undeliverable;
    uint64_t queued_bytes;
    uint64_t unpublished_services, expired_services;
};

struct stats {
    mlap_time started;
    uint64_t requests;
    uint64_t restored;
    uint64_t retries;
    uint64_t served;
    uint64_t missed_deadlines;
    uint64_t refusals[ERROR_CODES];
    uint64_t services[REASONS];
    double service_cost;
    double waiting_cost;
    double unbatched_cost;
    uint64_t dropped_clients;
    uint64_t failed_handshakes;
    uint64_t reloads;
    uint64_t failed_reloads;
    bool last_reload_failed;
    struct histogram batch_size, wait_time, lateness, sync_time;
    struct mqtt_stats mqtt; /* Kept by daemon/mqtt. */
};

uint64_t stats_services(const struct stats *stats);

/* One JSON object, without a line ending. */
void stats_write_json(const struct hub *hub, struct buffer *out);

#endif
