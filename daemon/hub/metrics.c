#include "hub/metrics.h"

#include <inttypes.h>

#include "hub/state.h"

#define SYNC_OVERDUE (10 * MLAP_SECOND)

const char *metrics_ailment(const struct hub *hub)
{
    if (hub->stopping)
        return "stopping";
    if (journal_refusal(hub->journal) != 0)
        return "the journal cannot be written, so requests are refused";
    if (hub->open_batch - hub->resolved_batch > 1 && hub->now - hub->batch_closed > SYNC_OVERDUE)
        return "the disk has not finished a sync for 10 s";
    return NULL;
}

static void describe(struct buffer *out, const char *name, const char *type, const char *help)
{
    buffer_printf(out, "# HELP mlapd_%s %s\n# TYPE mlapd_%s %s\n", name, help, name, type);
}

static void sample(struct buffer *out, const char *name, const char *suffix, double value)
{
    buffer_printf(out, "mlapd_%s%s ", name, suffix);
    write_cost(out, value);
    buffer_add_char(out, '\n');
}

static void labelled(struct buffer *out, const char *name, const char *label, const char *value,
                     uint64_t count)
{
    buffer_printf(out, "mlapd_%s{%s=\"%s\"} %" PRIu64 "\n", name, label, value, count);
}

static void counter(struct buffer *out, const char *name, double value, const char *help)
{
    describe(out, name, "counter", help);
    sample(out, name, "", value);
}

static void gauge(struct buffer *out, const char *name, double value, const char *help)
{
    describe(out, name, "gauge", help);
    sample(out, name, "", value);
}

/* `scale` is how many of the histogram's values make one of the metric's unit. */
static void distribution(struct buffer *out, const char *name, const struct histogram *histogram,
                         double unit, double scale, const char *help)
{
    uint64_t count = 0;

    describe(out, name, "histogram", help);
    for (int i = 0; i <= HISTOGRAM_BOUNDS; i++) {
        count += histogram->buckets[i];
        buffer_printf(out, "mlapd_%s_bucket{le=\"", name);
        if (i < HISTOGRAM_BOUNDS)
            write_cost(out, unit * (1 << 2 * i) / scale);
        else
            buffer_add_string(out, "+Inf");
        buffer_printf(out, "\"} %" PRIu64 "\n", count);
    }
    sample(out, name, "_sum", histogram->sum / scale);
    sample(out, name, "_count", (double)count);
}

static void write_requests(const struct hub *hub, struct buffer *out)
{
    const struct stats *stats = &hub->stats;

    counter(out, "requests_total", (double)stats->requests, "Requests accepted.");
    counter(out, "retries_total", (double)stats->retries, "Requests sent again while pending.");
    counter(out, "served_requests_total", (double)stats->served, "Requests served.");
    describe(out, "refusals_total", "counter", "ERR lines sent.");
    for (int code = 0; code < ERROR_CODES; code++)
        labelled(out, "refusals_total", "code", error_code_name((enum error_code)code),
                 stats->refusals[code]);
    gauge(out, "pending_requests", (double)hub->entry_count, "Requests not yet served.");
    gauge(out, "pending_requests_limit", (double)hub_limits(hub)->pending,
          "The config's limits.pending.");
    gauge(out, "pending_bytes", (double)hub->entry_bytes, "Size of the pending requests.");
    gauge(out, "pending_bytes_limit", (double)hub_limits(hub)->pending_bytes,
          "The config's limits.pending_bytes.");
    distribution(out, "request_wait_seconds", &stats->wait_time, LONG_TIME_UNIT, MLAP_SECOND,
                 "Time from a request's at to its service.");
    counter(out, "missed_deadlines_total", (double)stats->missed_deadlines,
            "Requests acknowledged after their deadline, including those that came too late.");
}

static void write_services(const struct stats *stats, struct buffer *out)
{
    describe(out, "services_total", "counter", "Services sent.");
    for (int reason = 0; reason < REASONS; reason++)
        labelled(out, "services_total", "reason", mlap_reason_name((enum mlap_reason)reason),
                 stats->services[reason]);
    counter(out, "service_cost_total", stats->service_cost, "Weight of the services sent.");
    counter(out, "waiting_cost_total", stats->waiting_cost, "Waiting cost of the requests served.");
    counter(out, "unbatched_cost_total", stats->unbatched_cost,
            "What the requests served would have cost if each had been sent alone, at once.");
    distribution(out, "batch_size_requests", &stats->batch_size, 1, 1, "Requests in a service.");
    distribution(out, "timer_lateness_seconds", &stats->lateness, SHORT_TIME_UNIT, MLAP_SECOND,
                 "Time from when a service fell due until it was taken.");
}

static void write_guards(struct mlap_guard_counts guards, struct buffer *out)
{
    describe(out, "adaptive_branches", "gauge", "Adaptive branches, by who is in charge.");
    labelled(out, "adaptive_branches", "in_charge", "learner", guards.learning);
    labelled(out, "adaptive_branches", "in_charge", "guard", guards.guarded);
    counter(out, "adaptive_takeovers_total", (double)guards.takeovers,
            "Times that the guard has taken a branch from the learner.");
}

static void write_daemon(const struct hub *hub, struct buffer *out)
{
    const struct stats *stats = &hub->stats;

    describe(out, "build_info", "gauge", "The daemon's version.");
    labelled(out, "build_info", "version", MLAP_VERSION, 1);
    gauge(out, "start_time_seconds", seconds(hub_wall(hub, stats->started)), "Unix time of start.");
    gauge(out, "healthy", metrics_ailment(hub) == NULL, "1 while /healthz answers 200.");
    gauge(out, "nodes", mlap_tree_size(hub_tree(hub)), "Nodes in the tree.");
    gauge(out, "connections", (double)(hub->all.count - hub->guests), "Open connections.");
    counter(out, "dropped_clients_total", (double)stats->dropped_clients,
            "Connections closed for not reading.");
    counter(out, "tls_handshake_failures_total", (double)stats->failed_handshakes,
            "TLS handshakes that failed or timed out.");
    gauge(out, "journal_bytes", (double)journal_bytes(hub->journal),
          "Size of the journal, or of the history in memory.");
    distribution(out, "journal_sync_seconds", &stats->sync_time, SHORT_TIME_UNIT, MLAP_SECOND,
                 "Time to write and sync one batch of the journal.");
    describe(out, "reloads_total", "counter", "Reloads of the config.");
    labelled(out, "reloads_total", "result", "success", stats->reloads);
    labelled(out, "reloads_total", "result", "failure", stats->failed_reloads);
    gauge(out, "last_reload_successful", !stats->last_reload_failed,
          "0 from a failed reload until one succeeds.");
}

static void write_mqtt(const struct mqtt_stats *mqtt, struct buffer *out)
{
    static const char *const outcomes[MQTT_OUTCOMES] = {
        [MQTT_TAKEN] = "taken",
        [MQTT_RETAINED] = "retained",
        [MQTT_OTHER_DAEMON] = "other-daemon",
        [MQTT_UNKNOWN_NODE] = "unknown-node",
        [MQTT_BAD_TOPIC] = "bad-topic",
        [MQTT_TOO_LONG] = "too-long",
        [MQTT_REFUSED] = "refused",
    };

    gauge(out, "mqtt_configured", mqtt->configured, "1 if the config names a broker.");
    gauge(out, "mqtt_connected", mqtt->connected, "1 while connected and subscribed.");
    counter(out, "mqtt_connections_total", (double)mqtt->connections, "Connections made.");
    describe(out, "mqtt_received_total", "counter", "Messages from the broker.");
    for (int outcome = 0; outcome < MQTT_OUTCOMES; outcome++)
        labelled(out, "mqtt_received_total", "outcome", outcomes[outcome], mqtt->received[outcome]);
    describe(out, "mqtt_sent_total", "counter", "Messages for the broker.");
    labelled(out, "mqtt_sent_total", "outcome", "confirmed", mqtt->published);
    labelled(out, "mqtt_sent_total", "outcome", "undeliverable", mqtt->undeliverable);
    gauge(out, "mqtt_queue_bytes", (double)mqtt->queued_bytes,
          "Size of the messages in memory that the broker has not confirmed.");
    gauge(out, "mqtt_unpublished_services", (double)mqtt->unpublished_services,
          "Services that the broker has not confirmed.");
    counter(out, "mqtt_expired_services_total", (double)mqtt->expired_services,
            "Services that left history before they were published.");
}

void metrics_write(const struct hub *hub, struct buffer *out)
{
    write_requests(hub, out);
    write_services(&hub->stats, out);
    write_guards(mlap_scheduler_guards(hub->setup.scheduler), out);
    write_daemon(hub, out);
    write_mqtt(&hub->stats.mqtt, out);
}
