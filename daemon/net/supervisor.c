#include "net/supervisor.h"

#include <inttypes.h>
#include <stdio.h>

#include "hub/metrics.h"
#include "net/server.h"
#include "net/systemd.h"

static void notify_with_status(const struct server *server, const char *assignment)
{
    const struct stats *stats = hub_stats(server->hub);
    const char *ailment = metrics_ailment(server->hub);
    uint64_t pending = stats->restored + stats->requests - stats->served;
    uint64_t services = stats_services(stats);
    size_t connections = server->connections.count;
    char message[320];

    if (ailment == NULL && stats->last_reload_failed)
        ailment = "the last reload failed";
    snprintf(message, sizeof(message),
             "%s\nSTATUS=%" PRIu64 " request%s pending, %" PRIu64 " served in %" PRIu64
             " service%s, %zu connection%s%s%s",
             assignment, pending, plural(pending), stats->served, services, plural(services),
             connections, plural(connections), ailment != NULL ? "; " : "",
             ailment != NULL ? ailment : "");
    systemd_notify(message);
}

void supervisor_ready(struct server *server)
{
    server->watchdog = systemd_watchdog();
    notify_with_status(server, "READY=1");
}

void supervisor_reloading(void)
{
    char message[64];

    snprintf(message, sizeof(message), "RELOADING=1\nMONOTONIC_USEC=%" PRId64,
             clock_monotonic() / 1000);
    systemd_notify(message);
}

void supervisor_stopping(void)
{
    systemd_notify("STOPPING=1\nSTATUS=Sending what is owed");
}

mlap_time supervisor_poll(struct server *server, mlap_time now)
{
    if (server->watchdog == 0)
        return MLAP_NEVER;
    if (now >= server->feed_watchdog_at) {
        notify_with_status(server, "WATCHDOG=1");
        server->feed_watchdog_at = now + server->watchdog / 2;
    }
    return server->feed_watchdog_at;
}
