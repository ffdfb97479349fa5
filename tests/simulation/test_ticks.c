/* The daemon in discrete time: ticks are multiples in Unix time, whatever else happens. */
#include "script.h"

#define TICK "tick: 7s\n"
#define TICK_TIME (7 * MLAP_SECOND)

/* Lets time pass until just before the next tick, and then past it. */
static void hear_at_next_tick(struct wire *wire, const char *patterns)
{
    struct driver *driver = wire->driver;

    driver_pass(driver, TICK_TIME - driver->now.wall % TICK_TIME - MILLISECOND);
    hear_only(wire, "");
    driver_pass(driver, 2 * MILLISECOND);
    hear_only(wire, patterns);
}

static void ticks_follow_a_step_of_the_wall_clock(void **state)
{
    struct driver *driver = start(state, TICK);
    struct wire *wire = dial(driver, SESSION_LOCAL);

    say(wire, "REQ 1 a/x within=0\n");
    hear_at_next_tick(wire, "ACK 1 * a/x=1\n");
    driver_pass(driver, TICK_TIME);
    driver_step_wall(driver, 1234 * MILLISECOND);
    say(wire, "REQ 2 a/x within=0\n");
    hear_at_next_tick(wire, "ACK 2 * a/x=2\n");
}

static void a_reload_may_add_keep_or_remove_the_tick(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *wire = dial(driver, SESSION_LOCAL);

    say(wire, "REQ 1 a/x within=1s\n");
    reload(driver, TICK);
    hear_at_next_tick(wire, "ACK 1 * a/x=1\n");
    say(wire, "REQ 2 a/x within=1s\n");
    reload(driver, TICK);
    hear_at_next_tick(wire, "ACK 2 * a/x=2\n");
    say(wire, "REQ 3 a/x within=1s\n");
    reload(driver, "");
    driver_pass(driver, MLAP_SECOND);
    hear_only(wire, "ACK 3 * a/x=3\n");
}

static void a_flush_does_not_wait_for_a_tick(void **state)
{
    struct driver *driver = start(state, TICK);
    struct wire *wire = dial(driver, SESSION_LOCAL);

    say(wire, "REQ 1 a/x\n");
    say(dial(driver, SESSION_CONTROL), "FLUSH\n");
    hear_only(wire, "ACK 1 * a/x=1\n");
    say(wire, "REQ 2 a/x within=0\n");
    hear_at_next_tick(wire, "ACK 2 * a/x=2\n");
}

static void a_full_batch_waits_for_its_tick(void **state)
{
    struct wire *wire = dial(start(state, TICK "max_batch: 2\n"), SESSION_LOCAL);

    say(wire, "REQ 1 b\nREQ 2 b\nREQ 3 b\n");
    hear_at_next_tick(wire, "ACK 1 * b=1,2,3\n");
}

static void nothing_wakes_the_daemon_on_an_empty_tick(void **state)
{
    struct driver *driver = start(state, TICK);

    assert_int_equal(hub_next_wake(driver->hub), MLAP_NEVER);
    say(dial(driver, SESSION_LOCAL), "REQ 1 b\n");
    assert_true(hub_next_wake(driver->hub) > driver->now.monotonic + 3500 * MLAP_SECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH_WAYS(ticks_follow_a_step_of_the_wall_clock),
        BOTH_WAYS(a_reload_may_add_keep_or_remove_the_tick),
        BOTH_WAYS(a_flush_does_not_wait_for_a_tick),
        BOTH_WAYS(a_full_batch_waits_for_its_tick),
        IN_MEMORY(nothing_wakes_the_daemon_on_an_empty_tick),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
