#include "hub/stats.h"

#include "hub/state.h"

static void write_count(struct buffer *out, const char *before, const char *name, uint64_t count)
{
    buffer_printf(out, "%s\"%s\":", before, name);
    buffer_add_uint(out, count);
}

static void write_breakdowns(const struct stats *stats, struct buffer *out)
{
    uint64_t services = 0;

    buffer_add_string(out, ",\"services_by_reason\":");
    for (int reason = 0; reason < REASONS; reason++) {
        write_count(out, reason == 0 ? "{" : ",", mlap_reason_name((enum mlap_reason)reason),
                    stats->services[reason]);
        services += stats->services[reason];
    }
    write_count(out, "},", "services", services);
    buffer_add_string(out, ",\"refusals\":");
    for (int code = 0; code < ERROR_CODES; code++)
        write_count(out, code == 0 ? "{" : ",", error_code_name((enum error_code)code),
                    stats->refusals[code]);
    buffer_add_char(out, '}');
}

void stats_write_json(const struct hub *hub, struct buffer *out)
{
    const struct stats *stats = &hub->stats;

    buffer_add_string(out, "{\"version\":\"" MLAP_VERSION "\",\"uptime\":");
    write_time(out, hub->now - stats->started);
    write_count(out, ",", "nodes", mlap_tree_size(hub_tree(hub)));
    write_count(out, ",", "connections", hub->all.count);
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
    write_breakdowns(stats, out);
    buffer_add_char(out, '}');
}
