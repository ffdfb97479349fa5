#include "driver.h"

#include <errno.h>

#include "check.h"
#include "core/heap.h"
#include "fake_store.h"

enum { TURNS_PER_INSTANT_MAX = 2000 };

/* The hub tells lines of one read apart by a nanosecond each, so its clock may be this far ahead.
 */
#define INSTANT (MILLISECOND / 100)

void driver_init(struct driver *driver, bool durable, uint64_t seed)
{
    *driver = (struct driver){.disk = durable ? fake_disk_new(seed) : NULL,
                              .now = {1000 * MLAP_SECOND, FIRST_WALL_TIME},
                              .prompt = true};
    fake_worker_init(&driver->worker);
}

void driver_free(struct driver *driver)
{
    driver_kill(driver, CRASH_PROCESS);
    if (driver->disk != NULL)
        fake_disk_free(driver->disk);
    buffer_free(&driver->config);
    buffer_free(&driver->messages);
}

static bool load(struct driver *driver, struct setup *setup)
{
    driver->messages.length = 0;
    struct config *config =
        config_parse(buffer_text(&driver->config), "mlapd.yaml", &driver->messages);

    return config != NULL && setup_init(setup, config, 1, &driver->messages);
}

bool driver_start(struct driver *driver)
{
    const struct hub_options options = {.disk = driver->disk != NULL ? &driver->disk->disk : NULL,
                                        .worker = &driver->worker.worker,
                                        .secret = {{1, 2}},
                                        .sessions_max = DESCRIPTORS};
    struct setup setup;

    if (load(driver, &setup))
        driver->hub = hub_new(&setup, &options, driver->now, &driver->messages);
    return driver->hub != NULL;
}

static void detach(struct wire *wire)
{
    if (wire->session != NULL)
        session_close(wire->session);
    wire->session = NULL;
    list_remove(&wire->driver->wires, &wire->link);
}

void driver_kill(struct driver *driver, enum fake_crash crash)
{
    while (driver->wires.first != NULL)
        detach(OWNER(driver->wires.first, struct wire, link));
    if (driver->disk != NULL)
        driver->disk->fault = (struct fake_fault){FAKE_ANY, 0, FAKE_UNLIMITED, EIO};
    fake_worker_drain(&driver->worker);
    hub_free(driver->hub);
    driver->hub = NULL;
    driver->reloading = false;
    if (driver->disk != NULL)
        fake_disk_crash(driver->disk, crash);
}

static void update(struct wire *wire)
{
    struct session *session = wire->session;
    struct text output = session_output(session);
    size_t length = output.length < wire->credit ? output.length : wire->credit;

    if (session_state(session) == SESSION_DROPPED) {
        detach(wire);
        return;
    }
    if (length > 0) {
        buffer_add(&wire->received, output.bytes, length);
        wire->credit -= length;
        session_sent(session, length);
        session_set_blocked(session, false);
    }
    if (length < output.length) {
        session_set_blocked(session, true);
    } else if (session_state(session) == SESSION_CLOSING) {
        wire->finished = true;
        detach(wire);
    }
}

/* Returns whether any session had news. */
static bool take_turn(struct driver *driver)
{
    bool news = false;

    hub_set_time(driver->hub, driver->now);
    hub_settle(driver->hub);
    if (hub_failure(driver->hub) != NULL)
        return false;
    for (struct session *session; (session = hub_take_ready(driver->hub)) != NULL; news = true)
        update(session_owner(session));
    driver->reloading |= hub_begin_reload(driver->hub);
    if (driver->after_turn != NULL)
        driver->after_turn(driver->context);
    return news;
}

void driver_turn(struct driver *driver)
{
    take_turn(driver);
}

static bool has_blocked_wire(const struct driver *driver)
{
    for (struct link *link = driver->wires.first; link != NULL; link = link->next) {
        if (session_output(OWNER(link, struct wire, link)->session).length > 0)
            return true;
    }
    return false;
}

/*
 * A turn that nothing asked for must do nothing. It may only bring forward what waits for a reader
 * or a job anyway, such as the news that history has expired.
 */
static void check_idle(struct driver *driver)
{
    size_t jobs = driver->worker.count;

    if (has_blocked_wire(driver))
        return;
    CHECK(!take_turn(driver) || jobs > 0, "the hub slept though it had something to say");
    CHECK(driver->worker.count == jobs, "the hub slept though it had a job to start");
}

static void advance_to(struct driver *driver, mlap_time time)
{
    if (time <= driver->now.monotonic)
        return;
    driver->now.wall += time - driver->now.monotonic;
    driver->now.monotonic = time;
}

static bool finish_work(struct driver *driver)
{
    if (!driver->reloading)
        return fake_worker_drain(&driver->worker);
    driver_finish_reload(driver);
    return true;
}

void driver_settle(struct driver *driver)
{
    for (int turns = 0; turns < TURNS_PER_INSTANT_MAX; turns++) {
        take_turn(driver);
        if (hub_failure(driver->hub) != NULL)
            return;
        if (driver->prompt && finish_work(driver))
            continue;

        mlap_time wake = hub_next_wake(driver->hub);
        if (wake > driver->now.monotonic + INSTANT) {
            check_idle(driver);
            return;
        }
        advance_to(driver, wake);
    }
    CHECK(false, "the hub spins");
}

void driver_pass(struct driver *driver, mlap_time duration)
{
    mlap_time end = driver->now.monotonic + duration;

    while (hub_failure(driver->hub) == NULL && hub_next_wake(driver->hub) <= end) {
        advance_to(driver, hub_next_wake(driver->hub));
        driver_settle(driver);
    }
    advance_to(driver, end);
    hub_set_time(driver->hub, driver->now);
}

void driver_step_wall(struct driver *driver, mlap_time step)
{
    driver->now.wall += step;
    driver_settle(driver);
}

bool driver_finish_reload(struct driver *driver)
{
    struct setup setup;

    driver->reloading = false;
    if (!load(driver, &setup)) {
        hub_fail_reload(driver->hub, buffer_text(&driver->messages));
        return false;
    }
    hub_finish_reload(driver->hub, &setup);
    setup_free(&setup);
    return true;
}

struct wire *wire_open(struct driver *driver, enum session_kind kind)
{
    struct wire *wire = allocate_or_abort(sizeof(*wire));

    *wire = (struct wire){.driver = driver, .credit = SIZE_MAX};
    wire->session = session_open(driver->hub, kind, "a test", wire);
    if (wire->session != NULL)
        list_add(&driver->wires, &wire->link);
    return wire;
}

void wire_close(struct wire *wire)
{
    if (wire == NULL)
        return;
    detach(wire);
    buffer_free(&wire->unsent);
    buffer_free(&wire->received);
    free(wire);
}

void wire_push(struct wire *wire, size_t bytes)
{
    struct text part = buffer_text(&wire->unsent);

    if (wire->session == NULL || !session_wants_input(wire->session))
        return;
    if (part.length > bytes)
        part.length = bytes;
    if (part.length > 0) {
        session_feed(wire->session, part);
        buffer_drop(&wire->unsent, part.length);
    } else if (wire->ending && wire->unsent.length == 0) {
        wire->ended = true;
        session_end_input(wire->session);
    }
}

void wire_set_credit(struct wire *wire, size_t bytes)
{
    wire->credit = bytes;
    if (wire->session != NULL)
        update(wire);
}

bool wire_take_line(struct wire *wire, struct text *line)
{
    struct text rest = text_after(buffer_text(&wire->received), wire->taken);
    const char *end = memchr(rest.bytes, '\n', rest.length);

    if (end == NULL) {
        CHECK(!wire->finished || rest.length == 0, "the output ends inside a line");
        if (wire->taken > 0)
            buffer_drop(&wire->received, wire->taken);
        wire->taken = 0;
        return false;
    }
    *line = (struct text){rest.bytes, (size_t)(end - rest.bytes)};
    wire->taken += line->length + 1;
    return true;
}
