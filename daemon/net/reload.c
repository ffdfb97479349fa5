#include "net/reload.h"

#include "core/heap.h"
#include "mqtt/bridge.h"
#include "net/listeners.h"
#include "net/server.h"
#include "net/startup.h"
#include "net/supervisor.h"
#include "os/config_file.h"
#include "os/log.h"

static struct reload *reload_of(struct job *job)
{
    return OWNER(job, struct reload, job);
}

static void load(struct job *job)
{
    struct reload *reload = reload_of(job);
    struct config *config = config_load_with_secrets(reload->server->config_path, &reload->errors);

    if (config != NULL && !startup_knows_instance(config, &reload->errors)) {
        config_free(config);
        return;
    }
    if (config != NULL &&
        setup_init(&reload->setup, config, reload->server->seed, &reload->errors) &&
        !tls_server_load(config, reload->server->config_path, &reload->tls, &reload->errors))
        setup_free(&reload->setup);
}

static void free_leftovers(struct job *job)
{
    setup_free(&reload_of(job)->setup);
    tls_context_free(reload_of(job)->tls);
    reload_of(job)->tls = NULL;
    buffer_free(&reload_of(job)->errors);
}

static void on_freed(struct job *job)
{
    reload_of(job)->busy = false;
}

static void submit(struct reload *reload, struct job job)
{
    struct worker *worker = &reload->server->pool.worker;

    reload->job = job;
    reload->busy = true;
    worker->submit(worker, &reload->job);
}

static bool keeps_state_folder(const struct config *old, const struct config *next,
                               struct buffer *errors)
{
    if (old->state_folder != NULL && next->state_folder != NULL
            ? strcmp(old->state_folder, next->state_folder) == 0
            : old->state_folder == next->state_folder)
        return true;
    buffer_add_string(errors, "`state` cannot change in a reload; restart the daemon for that\n");
    return false;
}

static void apply(struct server *server, struct reload *reload)
{
    const struct config *next = reload->setup.config;

    hub_set_time(server->hub, clock_instant());
    if (next == NULL || !keeps_state_folder(hub_config(server->hub), next, &reload->errors) ||
        !bridge_prepare(server, next, &reload->errors) ||
        !listeners_prepare(server, next, &reload->errors)) {
        log_text(LEVEL_ERROR, buffer_text(&reload->errors));
        log_line(LEVEL_ERROR, "reload failed; the old config stays in force");
        hub_fail_reload(server->hub, buffer_text(&reload->errors));
        return;
    }
    /* Nothing below can fail. */
    hub_finish_reload(server->hub, &reload->setup);
    security_renew(&server->security, &reload->tls);
    listeners_commit(server);
    bridge_commit(server);
    log_text(LEVEL_WARNING, buffer_text(&reload->errors));
    uint32_t nodes = mlap_tree_size(next->tree);
    log_line(LEVEL_INFO, "reloaded %s: %u node%s", server->config_path, nodes, plural(nodes));
}

static void on_loaded(struct job *job)
{
    struct reload *reload = reload_of(job);
    struct server *server = reload->server;

    if (server->stop_by == MLAP_NEVER) {
        apply(server, reload);
        supervisor_ready(server);
    }
    submit(reload, (struct job){free_leftovers, on_freed});
}

void reload_poll(struct server *server)
{
    struct reload *reload = &server->reload;

    reload->server = server;
    if (reload->busy)
        return;
    if (hub_take_old_setup(server->hub, &reload->setup)) {
        submit(reload, (struct job){free_leftovers, on_freed});
    } else if (hub_begin_reload(server->hub)) {
        supervisor_reloading();
        submit(reload, (struct job){load, on_loaded});
    }
}
