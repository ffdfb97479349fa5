#include "driver.h"

#include "replies.h"

/* A hub that needs more turns for one wait is spinning. */
enum { TURNS_MAX = 100000 };

static bool load(const char *yaml, struct setup *setup, struct buffer *errors)
{
    struct config *config = config_parse(text_of(yaml), "driver.yaml", errors);

    return config != NULL && setup_init(setup, config, 1, errors);
}

static void reload(struct driver *driver)
{
    struct buffer errors = {0};
    struct setup setup = {0};

    if (load(driver->config, &setup, &errors))
        hub_finish_reload(driver->hub, &setup);
    else
        hub_fail_reload(driver->hub, buffer_text(&errors));
    setup_free(&setup);
    buffer_free(&errors);
}

static void witness(struct driver *driver, struct reply reply)
{
    CHECK(driver->witnessed_service == 0 || reply.service == driver->witnessed_service + 1);
    if (!reply.more)
        driver->witnessed_service = reply.service;
    driver->witnessed_requests += reply.requests;
}

static void receive(struct driver *driver, struct peer *peer)
{
    struct text output = session_output(peer->session);

    check_lines(output);
    for (struct text rest = output; rest.length > 0;) {
        struct reply reply = check_reply(take_until(&rest, '\n'));

        if (peer == &driver->witness && reply.service > 0)
            witness(driver, reply);
    }
    session_sent(peer->session, output.length);
}

static void attend(struct driver *driver, struct peer *peer)
{
    struct session *session = peer->session;

    if (session_state(session) != SESSION_DROPPED) {
        bool blocked = peer->blocked && session_output(session).length > 0;

        session_set_blocked(session, blocked);
        if (blocked)
            return;
        receive(driver, peer);
    }
    if (session_state(session) != SESSION_OPEN)
        driver_hang_up(peer);
}

static void turn(struct driver *driver)
{
    hub_set_time(driver->hub, driver->now);
    hub_settle(driver->hub);
    while (hub_begin_reload(driver->hub)) {
        reload(driver);
        hub_settle(driver->hub);
    }
    for (struct session *session; (session = hub_take_ready(driver->hub)) != NULL;)
        attend(driver, session_owner(session));
    CHECK_TEXT(hub_failure(driver->hub) == NULL, text_of(hub_failure(driver->hub)));
}

static void advance_to(struct driver *driver, mlap_time time)
{
    if (time > driver->now.monotonic)
        driver->now = (struct instant){time, driver->now.wall + (time - driver->now.monotonic)};
}

void driver_wait(struct driver *driver, mlap_time duration)
{
    /* A real clock moves on too, and the hub counts a nanosecond for each request. */
    mlap_time end = driver->now.monotonic + duration + MLAP_SECOND / 100000;

    for (size_t i = 0; i < DRIVER_PEERS; i++) {
        if (driver->peers[i].session != NULL)
            attend(driver, &driver->peers[i]);
    }
    turn(driver);
    for (int turns = 0; hub_next_wake(driver->hub) <= end; turns++) {
        CHECK(turns < TURNS_MAX);
        advance_to(driver, hub_next_wake(driver->hub));
        turn(driver);
    }
    advance_to(driver, end);
    hub_set_time(driver->hub, driver->now);
}

bool driver_start(struct driver *driver, const char *config, struct disk *disk,
                  struct buffer *messages)
{
    const struct hub_options options = {
        .disk = disk, .worker = &driver->worker.worker, .sessions_max = 100};
    struct setup setup;

    *driver = (struct driver){.config = config, .now = {1000 * MLAP_SECOND, DRIVER_EPOCH}};
    fake_worker_init(&driver->worker);
    driver->worker.immediate = true;
    CHECK_TEXT(load(config, &setup, messages), buffer_text(messages));
    driver->hub = hub_new(&setup, &options, driver->now, messages);
    if (driver->hub == NULL)
        return false;
    driver->witness.session =
        session_open(driver->hub, SESSION_CONTROL, "witness", &driver->witness);
    CHECK(driver->witness.session != NULL);
    session_feed(driver->witness.session, text_of("SUB\n"));
    return true;
}

struct peer *driver_peer(struct driver *driver, size_t number)
{
    static const enum session_kind kinds[] = {SESSION_REMOTE, SESSION_LOCAL, SESSION_CONTROL};
    struct peer *peer = &driver->peers[number];

    if (peer->session == NULL)
        peer->session = session_open(driver->hub, kinds[number % 3], "peer", peer);
    CHECK(peer->session != NULL);
    return peer;
}

void driver_hang_up(struct peer *peer)
{
    session_close(peer->session);
    *peer = (struct peer){0};
}

void driver_send(struct driver *driver, size_t number, struct text bytes)
{
    struct peer *peer = driver_peer(driver, number);

    if (session_wants_input(peer->session))
        session_feed(peer->session, bytes);
    driver_wait(driver, 0);
}

void driver_finish(struct driver *driver)
{
    const struct stats *stats = hub_stats(driver->hub);

    hub_stop(driver->hub);
    driver_wait(driver, hub_config(driver->hub)->limits.write_timeout + 2 * MLAP_SECOND);
    CHECK(hub_has_stopped(driver->hub));
    CHECK(stats->served == stats->requests + stats->restored);
    CHECK(stats->served == driver->witnessed_requests);
    hub_free(driver->hub);
}
