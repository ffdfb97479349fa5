#include "net/server.h"

#include <signal.h>
#include <stdlib.h>

#include "core/moment.h"
#include "mqtt/bridge.h"
#include "net/connection.h"
#include "net/http.h"
#include "net/listeners.h"
#include "net/startup.h"
#include "net/supervisor.h"
#include "os/log.h"

#define STOP_GRACE (5 * MLAP_SECOND)

void server_fail(struct server *server, const char *cause)
{
    if (!server->failed)
        log_line(LEVEL_ERROR, "stopping: %s", cause);
    server->failed = true;
    server->stop_by = 0;
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct server *server = handle->data;

    if (number == SIGHUP) {
        hub_request_reload(server->hub);
    } else if (server->stop_by == MLAP_NEVER) {
        struct instant now = clock_instant();

        log_line(LEVEL_INFO, "stopping on %s; pending requests %s",
                 number == SIGINT ? "SIGINT" : "SIGTERM",
                 server->disk != NULL ? "stay in the journal" : "are served now");
        supervisor_stopping();
        server->stop_by = now.monotonic + STOP_GRACE;
        listeners_close(server);
        hub_set_time(server->hub, now);
        bridge_stop(server);
        hub_stop(server->hub);
    }
}

/* The loop ends once these are closed and the last job is done. */
static void close_handles(struct server *server)
{
    listeners_close(server);
    connections_close(server);
    http_close_all(server);
    bridge_close(server);
    alarm_close(&server->alarm);
    uv_close((uv_handle_t *)&server->before_sleep, NULL);
    for (size_t i = 0; i < SIGNALS; i++) {
        if (server->signals[i].data != NULL)
            uv_unref((uv_handle_t *)&server->signals[i]);
    }
}

static bool is_over(const struct server *server, mlap_time now)
{
    if (server->failed || (hub_has_stopped(server->hub) && bridge_is_drained(server)))
        return true;
    if (now < server->stop_by)
        return false;
    log_line(LEVEL_WARNING,
             "stopped waiting for the disk, a broker or %zu clients that read too slowly",
             server->connections.count);
    return true;
}

/* Whatever woke the loop, all that follows from it happens here: one write per connection. */
static void take_turn(uv_prepare_t *handle)
{
    struct server *server = handle->data;
    struct instant now = clock_instant();

    server->turn++;
    hub_set_time(server->hub, now);
    bridge_take_input(server);
    hub_settle(server->hub);
    if (hub_failure(server->hub) != NULL)
        server_fail(server, hub_failure(server->hub));
    for (struct session *session; !server->failed && (session = hub_take_ready(server->hub));) {
        if (session_owner(session) != NULL) /* Or it is a guest of the bridge. */
            connection_update(session_owner(session));
    }
    mlap_time own_wake = server->failed ? MLAP_NEVER : bridge_give_output(server);

    if (is_over(server, now.monotonic)) {
        close_handles(server);
        return;
    }
    reload_poll(server);
    own_wake =
        time_min(own_wake, time_min(server->stop_by, supervisor_poll(server, now.monotonic)));
    alarm_set(&server->alarm, time_min(hub_next_wake(server->hub), own_wake));
}

/* Signals are caught from the start, so that a SIGHUP during a long recovery is no sudden death. */
static int open_handles(struct server *server)
{
    static const int numbers[SIGNALS] = {SIGHUP, SIGINT, SIGTERM};
    int status = 0;

    uv_prepare_init(&server->loop, &server->before_sleep);
    server->before_sleep.data = server;
    pool_init(&server->pool, &server->loop);
    for (size_t i = 0; i < SIGNALS && status == 0; i++) {
        status = uv_signal_init(&server->loop, &server->signals[i]);
        if (status == 0) {
            server->signals[i].data = server;
            status = uv_signal_start(&server->signals[i], on_signal, numbers[i]);
        }
    }
    return status == 0 ? alarm_open(&server->alarm, &server->loop) : status;
}

/* Closing a signal handle restores the default action, which must not cut the exit short. */
static void close_signals(struct server *server)
{
    sigset_t all;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    for (size_t i = 0; i < SIGNALS; i++) {
        if (server->signals[i].data != NULL) {
            int number = server->signals[i].signum;
            uv_close((uv_handle_t *)&server->signals[i], NULL);
            signal(number, SIG_IGN);
        }
    }
    uv_run(&server->loop, UV_RUN_DEFAULT);
}

static void serve(struct server *server)
{
    int status = open_handles(server);

    if (status < 0)
        log_line(LEVEL_ERROR, "cannot set up the event loop: %s", uv_strerror(status));
    if (status == 0 && startup_run(server)) {
        uv_prepare_start(&server->before_sleep, take_turn);
    } else {
        server->failed = true;
        close_handles(server);
        close_signals(server);
        return;
    }
    uv_run(&server->loop, UV_RUN_DEFAULT);
    close_signals(server);
}

bool server_run(const char *config_path)
{
    struct server *server = calloc(1, sizeof(*server));
    int status = server != NULL ? uv_loop_init(&server->loop) : UV_ENOMEM;

    if (status < 0) {
        log_line(LEVEL_ERROR, "cannot set up the event loop: %s", uv_strerror(status));
        free(server);
        return false;
    }
    server->config_path = config_path;
    server->stop_by = MLAP_NEVER;
    serve(server);

    bool clean = !server->failed;
    startup_undo(server);
    uv_loop_close(&server->loop);
    free(server);
    if (clean)
        log_line(LEVEL_INFO, "stopped");
    return clean;
}
