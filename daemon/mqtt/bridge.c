#include "mqtt/bridge.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "hub/commit.h"
#include "mqtt/bookmark.h"
#include "mqtt/intake.h"
#include "mqtt/link.h"
#include "mqtt/publisher.h"
#include "os/log.h"

struct bridge {
    uv_async_t news;
    struct broker_link *link;
    struct link_report report;
    bool holds_batch; /* The link waits for its release. */
    bool started;     /* A config with `mqtt` has been in force. */

    struct intake intake;
    struct publisher publisher;
    struct outbox outbox;
    struct bookmark bookmark;
};

static void wake_loop(void *handle)
{
    uv_async_send(handle);
}

static const struct config_mqtt *mqtt_of(const struct server *server)
{
    return &hub_config(server->hub)->mqtt;
}

static struct bridge *running(const struct server *server)
{
    struct bridge *bridge = server->bridge;

    return bridge != NULL && bridge->started && bridge->link != NULL ? bridge : NULL;
}

/* Returns 0 or an errno. */
static int open_bridge(struct server *server)
{
    if (server->bridge == NULL) {
        struct bridge *bridge = calloc(1, sizeof(*bridge));
        int status = bridge != NULL ? uv_async_init(&server->loop, &bridge->news, NULL) : UV_ENOMEM;

        if (status < 0) {
            free(bridge);
            return -status;
        }
        server->bridge = bridge;
    }
    if (server->bridge->link == NULL)
        server->bridge->link = link_open(wake_loop, &server->bridge->news);
    return server->bridge->link != NULL ? 0 : errno;
}

bool bridge_prepare(struct server *server, const struct config *next, struct buffer *errors)
{
    int error = next->mqtt.broker_count > 0 ? open_bridge(server) : 0;

    if (error != 0)
        buffer_printf(errors, "cannot start the MQTT client: %s\n", strerror(error));
    if (running(server) != NULL)
        intake_run(&server->bridge->intake, SIZE_MAX);
    return error == 0;
}

void bridge_commit(struct server *server)
{
    struct bridge *bridge = server->bridge;
    struct hub *hub = server->hub;
    const struct config_mqtt *mqtt = mqtt_of(server);

    hub->stats.mqtt.configured = mqtt->broker_count > 0;
    if (hub->stats.mqtt.configured && !bridge->started) {
        bridge->started = true;
        bookmark_load(&bridge->bookmark, server->disk, hub->journal);
        bridge->intake.guests.hub = hub;
        bridge->publisher = (struct publisher){.hub = hub, .next = bridge->bookmark.service + 1};
    }
    if (running(server) == NULL)
        return;
    bridge->outbox.prefix = mqtt->prefix;
    link_configure(bridge->link, mqtt);
}

static void follow_report(struct bridge *bridge)
{
    bridge->outbox.finished_bytes = bridge->report.finished_bytes;
    if (bridge->report.completed > bridge->bookmark.service)
        bridge->bookmark.service = bridge->report.completed;
}

void bridge_take_input(struct server *server)
{
    struct bridge *bridge = running(server);

    if (bridge == NULL)
        return;
    bridge->holds_batch |= link_receive(bridge->link, &bridge->report, &bridge->intake.batch);
    follow_report(bridge);
    if (!commit_is_congested(server->hub))
        intake_run(&bridge->intake, INPUT_BYTES);
}

/* Senders that wait for the disk must not use up all the room for guests. */
static bool may_release(const struct server *server, enum guest_progress progress)
{
    const struct intake *intake = &server->bridge->intake;
    bool awaits_sync =
        mqtt_of(server)->confirm_after_sync || intake->guests.all.count > GUESTS_MAX / 2;

    return intake->batch.first == NULL &&
           progress > (awaits_sync ? GUEST_SYNCING : GUEST_CONGESTED);
}

static void update_stats(const struct bridge *bridge, struct hub *hub)
{
    struct mqtt_stats *stats = &hub->stats.mqtt;

    stats->connected = bridge->report.connected;
    stats->connections = bridge->report.connections;
    stats->published = bridge->report.published;
    stats->undeliverable = bridge->report.undeliverable;
    stats->queued_bytes = outbox_bytes(&bridge->outbox);
    stats->unpublished_services =
        stats->configured ? journal_last_service(hub->journal) - bridge->bookmark.service : 0;
}

mlap_time bridge_give_output(struct server *server)
{
    struct bridge *bridge = running(server);
    struct hub *hub = server->hub;

    if (bridge == NULL)
        return MLAP_NEVER;
    enum guest_progress progress = guests_serve(&bridge->intake.guests, &bridge->outbox);
    mlap_time wake = bookmark_poll(&bridge->bookmark, &server->pool.worker, hub->now);
    if (hub->stats.mqtt.configured)
        wake = time_min(wake, publisher_run(&bridge->publisher, &bridge->outbox));

    bridge->outbox.given_bytes += bridge->outbox.fresh.bytes;
    if (bridge->outbox.fresh.first != NULL)
        link_send(bridge->link, &bridge->outbox.fresh);
    if (bridge->holds_batch && may_release(server, progress)) {
        bridge->holds_batch = false;
        link_release(bridge->link);
    }
    update_stats(bridge, hub);
    return bridge->intake.batch.first != NULL && !commit_is_congested(hub) ? hub->stats.started
                                                                           : wake;
}

void bridge_stop(struct server *server)
{
    struct bridge *bridge = running(server);

    if (bridge == NULL)
        return;
    link_stop_receiving(bridge->link);
    intake_run(&bridge->intake, SIZE_MAX);
}

bool bridge_is_drained(const struct server *server)
{
    const struct bridge *bridge = running(server);
    const struct mqtt_stats *stats = &hub_stats(server->hub)->mqtt;

    if (bridge == NULL || !stats->configured)
        return true;
    bool can_wait = bridge->report.failing || bridge->report.connections == 0;
    return (stats->queued_bytes == 0 && stats->unpublished_services == 0) ||
           (server->disk != NULL && can_wait);
}

void bridge_close(struct server *server)
{
    struct bridge *bridge = server->bridge;

    if (bridge == NULL)
        return;
    if (bridge->link != NULL)
        link_close(bridge->link, &bridge->report);
    bridge->link = NULL;
    follow_report(bridge);
    uv_close((uv_handle_t *)&bridge->news, NULL);
}

static void warn_of_unpublished(const struct server *server)
{
    update_stats(server->bridge, server->hub);
    uint64_t count = hub_stats(server->hub)->mqtt.unpublished_services;

    if (count > 0)
        log_line(LEVEL_WARNING, "the MQTT broker has not confirmed %" PRIu64 " %s %s", count,
                 count == 1 ? "service; it is" : "services; they are",
                 server->disk != NULL ? "published after the next start" : "lost without `state`");
}

void bridge_free(struct server *server)
{
    struct bridge *bridge = server->bridge;

    if (bridge == NULL)
        return;
    if (bridge->started)
        warn_of_unpublished(server);
    bookmark_save(&bridge->bookmark);
    intake_free(&bridge->intake);
    publisher_free(&bridge->publisher);
    outbox_free(&bridge->outbox);
    free(bridge);
}
