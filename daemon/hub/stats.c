#include "hub/stats.h"

#include "format/escape.h"
#include "hub/metrics.h"
#include "hub/state.h"

static void write_count(struct buffer *out, const char *before, const char *name, uint64_t count)
{
    buffer_printf(out, "%s\"%s\":", before, name);
    buffer_add_uint(out, count);
}

uint64_t stats_services(const struct stats *stats)
{
    uint64_t services = 0;

    for (int reason = 0; reason < REASONS; reason++)
        services += stats->services[reason];
    return services;
}

static void write_health(const struct hub *hub, struct buffer *out)
{
    const char *ailment = metrics_ailment(hub);
    const char *folder = hub->setup.config->state_folder;

    buffer_printf(out, ",\"last_reload_successful\":%s,\"health\":\"%s\",\"state\":",
                  hub->stats.last_reload_failed ? "false" : "true",
                  ailment != NULL ? ailment : "ok");
    if (folder != NULL)
        write_json_string(out, text_of(folder));
    else
        buffer_add_string(out, "null");
}

static void write_breakdowns(const struct stats *stats, struct buffer *out)
{
    buffer_add_string(out, ",\"services_by_reason\":");
    for (int reason = 0; reason < REASONS; reason++)
        write_count(out, reason == 0 ? "{" : ",", mlap_reason_name((enum mlap_reason)reason),
                    stats->services[reason]);
    write_count(out, "},", "services", stats_services(stats));
    buffer_add_string(out, ",\"refusals\":");
    for (int code = 0; code < ERROR_CODES; code++)
        write_count(out, code == 0 ? "{" : ",", error_code_name((enum error_code)code),
                    stats->refusals[code]);
    buffer_add_char(out, '}');
}

static void write_guards(struct mlap_guard_counts guards, struct buffer *out)
{
    write_count(out, ",\"adaptive\":{", "learner", guards.learning);
    write_count(out, ",", "guard", guards.guarded);
    write_count(out, ",", "takeovers", guards.takeovers);
    buffer_add_char(out, '}');
}

void stats_write_json(const struct hub *hub, struct buffer *out)
{
    const struct stats *stats = &hub->stats;

    buffer_add_string(out, "{\"version\":\"" MLAP_VERSION "\",\"uptime\":");
    write_time(out, hub->now - stats->started);
    write_count(out, ",", "nodes", mlap_tree_size(hub_tree(hub)));
    write_count(out, ",", "connections", hub->all.count - hub->guests);
    write_count(out, ",", "pending", hub->entry_count);
    write_count(out, ",", "pending_bytes", hub->entry_bytes);
    write_count(out, ",", "requests", stats->requests);
    write_count(out, ",", "restored", stats->restored);
    write_count(out, ",", "retries", stats->retries);
    write_count(out, ",", "served", stats->served);
    write_count(out, ",", "missed_deadlines", stats->missed_deadlines);
    write_count(out, ",", "dropped_clients", stats->dropped_clients);
    write_count(out, ",", "reloads", stats->reloads);
    write_count(out, ",", "failed_reloads", stats->failed_reloads);
    write_count(out, ",", "first_service", journal_first_service(hub->journal));
    write_count(out, ",", "last_service", journal_last_service(hub->journal));
    write_count(out, ",", "journal_bytes", journal_bytes(hub->journal));
    buffer_add_string(out, ",\"service_cost\":");
    write_cost(out, stats->service_cost);
    buffer_add_string(out, ",\"waiting_cost\":");
    write_cost(out, stats->waiting_cost);
    buffer_add_string(out, ",\"unbatched_cost\":");
    write_cost(out, stats->unbatched_cost);
    if (stats->mqtt.configured)
        buffer_printf(out, ",\"mqtt_connected\":%s", stats->mqtt.connected ? "true" : "false");
    write_health(hub, out);
    write_guards(mlap_scheduler_guards(hub->setup.scheduler), out);
    write_breakdowns(stats, out);
    buffer_add_char(out, '}');
}
