#include "net/startup.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/resource.h>

#include "journal/disk_folder.h"
#include "mqtt/bridge.h"
#include "net/activation.h"
#include "net/listeners.h"
#include "net/server.h"
#include "net/supervisor.h"
#include "os/config_file.h"
#include "os/log.h"

/* Kept from clients, for the journal, reloads, listeners, operators and refusals. */
enum { RESERVED_DESCRIPTORS = 128, DESCRIPTORS_MAX = 1 << 20 };

static size_t raise_descriptor_limit(void)
{
    struct rlimit limit = {0};

    getrlimit(RLIMIT_NOFILE, &limit);
    struct rlimit raised = {limit.rlim_max < DESCRIPTORS_MAX ? limit.rlim_max : DESCRIPTORS_MAX,
                            limit.rlim_max};
    if (setrlimit(RLIMIT_NOFILE, &raised) == 0)
        limit = raised;
    return limit.rlim_cur / 2 > RESERVED_DESCRIPTORS ? limit.rlim_cur - RESERVED_DESCRIPTORS
                                                     : limit.rlim_cur / 2;
}

static bool draw_secret(void *secret, size_t size, struct buffer *errors)
{
    if (getrandom(secret, size, 0) == (ssize_t)size)
        return true;
    buffer_printf(errors, "cannot get random bytes: %s\n", strerror(errno));
    return false;
}

bool startup_knows_instance(const struct config *config, struct buffer *errors)
{
    if (!config_lacks_instance(config))
        return true;
    buffer_add_string(errors, "the config has `instances`; start mlapd with one of their names in "
                              "MLAP_INSTANCE, or as mlapd@NAME\n");
    return false;
}

/* Listeners come before the journal is read: a port in use fails fast, and early clients queue. */
static bool open_hub(struct server *server, struct setup *setup, struct buffer *messages)
{
    const struct config *config = setup->config;
    struct hub_options options = {.worker = &server->pool.worker,
                                  .sessions_max = raise_descriptor_limit()};

    if (!startup_knows_instance(config, messages) || !bridge_prepare(server, config, messages) ||
        !draw_secret(&options.secret, sizeof(options.secret), messages))
        return false;
    if (config->state_folder != NULL) {
        options.disk = server->disk = disk_folder_open(config->state_folder, messages);
        if (server->disk == NULL)
            return false;
    }
    if (!activation_inherit(server, messages) || !listeners_prepare(server, config, messages))
        return false;
    if (options.sessions_max < config->limits.connections)
        log_line(LEVEL_INFO, "the descriptor limit allows %zu connections, not %" PRIu64,
                 options.sessions_max, config->limits.connections);
    server->hub = hub_new(setup, &options, clock_instant(), messages);
    return server->hub != NULL;
}

static void announce(const struct server *server)
{
    const struct config *config = hub_config(server->hub);
    uint32_t nodes = mlap_tree_size(config->tree);
    uint64_t restored = hub_stats(server->hub)->restored;
    char head[64];

    snprintf(head, sizeof(head), "ready: version %s, %u node%s", MLAP_VERSION, nodes,
             plural(nodes));
    if (server->disk != NULL)
        log_line(LEVEL_INFO, "%s, %" PRIu64 " request%s restored from %s", head, restored,
                 plural(restored), config->state_folder);
    else
        log_line(LEVEL_INFO, "%s, requests in memory only", head);
}

bool startup_run(struct server *server)
{
    struct buffer messages = {0};
    struct setup setup = {0};
    struct config *config = NULL;

    if (draw_secret(&server->seed, sizeof(server->seed), &messages))
        config = config_load_with_secrets(server->config_path, &messages);
    bool started =
        config != NULL && setup_init(&setup, config, server->seed, &messages) &&
        tls_server_load(config, server->config_path, &server->security.context, &messages) &&
        open_hub(server, &setup, &messages);

    log_text(started ? LEVEL_WARNING : LEVEL_ERROR, buffer_text(&messages));
    buffer_free(&messages);
    setup_free(&setup);
    if (started) {
        listeners_commit(server);
        bridge_commit(server);
        announce(server);
        supervisor_ready(server);
    }
    return started;
}

void startup_undo(struct server *server)
{
    bridge_free(server);
    hub_free(server->hub);
    security_free(&server->security);
    disk_folder_close(server->disk);
}
