/* What is said when, while the disk takes its time or fails. */
#include <errno.h>

#include "script.h"

static struct driver *start_slow(void **state, const char *keys)
{
    struct driver *driver = start(state, keys);

    driver->prompt = false;
    return driver;
}

static void commit(struct driver *driver)
{
    assert_true(fake_worker_drain(&driver->worker));
    driver_settle(driver);
}

static void replies_wait_for_the_requests_before_them_and_keep_their_order(void **state)
{
    struct driver *driver = start_slow(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);
    struct wire *other = dial(driver, SESSION_REMOTE);

    say(wire, "HELLO p\nREQ 1 a\nPING\nREQ 2 nowhere\n");
    say(wire, "REQ 3 b\nPING\nSUB\nHELLO p\nPING\n");
    say(other, "PING\n");
    hear_only(other, "PONG");
    hear_only(wire, "OK");
    commit(driver);
    hear_only(wire, "PONG\nERR unknown-node 2 *");
    commit(driver);
    hear_only(wire, "PONG\nOK\nHELD a=1 b=3\nOK\nPONG");
}

static void a_service_is_announced_only_once_it_is_on_disk(void **state)
{
    struct driver *driver = start_slow(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "SUB\nREQ 1 a within=0\n");
    commit(driver);
    say(wire, "REQ 1 a\nREQ 1 b\n");
    hear_only(wire, "OK\nERR duplicate-id 1 *");
    commit(driver);
    hear_only(wire, "SERVICE *\nACK 1 * a=1");
    assert_int_equal(hub_stats(driver->hub)->retries, 1);
}

static void a_takeover_waits_for_the_older_connection_s_requests(void **state)
{
    struct driver *driver = start_slow(state, "");
    struct wire *older = dial(driver, SESSION_REMOTE);
    struct wire *newer = dial(driver, SESSION_REMOTE);

    say(older, "HELLO p\nREQ 1 a\nPING\n");
    say(newer, "HELLO p from=1\n");
    hear_last(older, "OK\nERR replaced - *");
    hear_only(newer, "");
    commit(driver);
    hear_only(newer, "HELD a=1\nOK");
}

static void hello_must_come_first_and_keep_its_name(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *late = dial(driver, SESSION_REMOTE);
    struct wire *named = dial(driver, SESSION_REMOTE);

    say(late, "REQ 1 a\nHELLO p\n");
    say(named, "HELLO p\nHELLO q\n");
    hear_only(late, "ERR bad-request - *");
    hear_only(named, "OK\nERR bad-request - *");
}

static void a_full_disk_refuses_before_the_pong_and_recovers_unaided(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    driver->disk->capacity = fake_disk_used(driver->disk);
    say(wire, "REQ 1 a within=0\nREQ 1 a within=0\nPING\n");
    say(wire, "REQ 2 a within=0\n");
    hear_only(wire, "ERR disk-full 1 *\nPONG\nERR disk-full 2 *");
    driver->disk->capacity = FAKE_UNLIMITED;
    driver_pass(driver, MLAP_SECOND);
    say(wire, "REQ 1 b within=0\n");
    hear_only(wire, "ACK 1 * b=1");
}

static void flush_takes_the_requests_sent_before_it(void **state)
{
    struct wire *control = dial(start(state, ""), SESSION_CONTROL);

    say(control, "REQ 1 a/x\nREQ 2 a/y\nREQ 3 b\nFLUSH a/x\nFLUSH nowhere\nFLUSH\nPING\n");
    hear_only(control, "ACK 1 * a/x=1\nOK\nERR unknown-node - *\n"
                       "ACK 2 * a/y=2\nACK 3 * b=3\nOK\nPONG");
}

static void flush_is_answered_only_once_the_services_are_on_disk(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *first = dial(driver, SESSION_CONTROL);
    struct wire *second = dial(driver, SESSION_CONTROL);

    say(first, "REQ 1 a\n");
    driver->disk->fault = (struct fake_fault){FAKE_WRITE, 0, 1, EIO};
    say(first, "FLUSH\n");
    say(second, "FLUSH\n");
    hear_only(first, "");
    hear_only(second, "");
    driver_pass(driver, MLAP_SECOND);
    hear_only(first, "ACK 1 * a=1\nOK");
    hear_only(second, "OK");
}

static void a_reload_asked_for_during_another_gets_one_of_its_own(void **state)
{
    struct driver *driver = start_slow(state, "");
    struct wire *first = dial(driver, SESSION_CONTROL);
    struct wire *second = dial(driver, SESSION_CONTROL);

    say(first, "RELOAD\nPING\n");
    say(second, "RELOAD\n");
    hub_request_reload(driver->hub);
    assert_true(driver_finish_reload(driver));
    driver_settle(driver);
    hear_only(first, "OK\nPONG");
    hear_only(second, "");

    buffer_add_string(&driver->config, "one: 1\ntwo: 2\n");
    assert_true(driver->reloading);
    assert_false(driver_finish_reload(driver));
    driver_settle(driver);
    hear_only(second, "ERR reload-failed - mlapd.yaml:3:1: * | mlapd.yaml:4:1: *");
    assert_false(driver->reloading);
}

static void a_node_may_go_while_its_requests_are_on_their_way_to_the_disk(void **state)
{
    struct driver *driver = start_slow(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "SUB\nREQ 1 a/x\n");
    say(wire, "REQ 2 a/y\n");
    reload(driver, "tree: {b: 1}");
    commit(driver);
    commit(driver);
    commit(driver);
    hear_only(wire, "OK\nSERVICE *\"reload\"*\nACK 1 * a/x=1\nSERVICE *\"reload\"*\nACK 2 * a/y=2");
}

static void a_clock_step_during_a_commit_does_not_change_the_service(void **state)
{
    static const char service[] = "SERVICE *\"time\":1800000000.0*\"at\":1800000000.0*";
    struct driver *driver = start_slow(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "SUB\nREQ 1 a within=0\n");
    commit(driver);
    driver_step_wall(driver, 500 * MLAP_SECOND);
    commit(driver);
    hear(wire, "OK");
    hear(wire, service);
}

static void a_stop_serves_what_memory_would_lose(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "SUB\nREQ 1 a\n");
    hub_stop(driver->hub);
    say(wire, "REQ 2 a\n");
    hear_last(wire, "OK\nERR shutting-down 2 *\nSERVICE *\"shutdown\"*\nACK 1 * a=1");
    assert_true(hub_has_stopped(driver->hub));
}

static void a_stop_serves_nothing_behind_the_backs_of_closed_connections(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    wire_set_credit(wire, 0);
    say(wire, "HELLO p\nREQ 1 a within=1s\n");
    hub_stop(driver->hub);
    driver_pass(driver, 2 * MLAP_SECOND);
    read_again(wire);
    hear_last(wire, "OK");
    assert_true(hub_has_stopped(driver->hub));
    assert_int_equal(hub_stats(driver->hub)->served, 0);

    driver_kill(driver, CRASH_LOSE_ALL);
    wire = dial(start(state, ""), SESSION_REMOTE);
    say(wire, "HELLO p from=1\n");
    hear_only(wire, "ACK 1 1800000002.0* a=1\nOK");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_DISK(replies_wait_for_the_requests_before_them_and_keep_their_order),
        ON_DISK(a_service_is_announced_only_once_it_is_on_disk),
        ON_DISK(a_takeover_waits_for_the_older_connection_s_requests),
        BOTH_WAYS(hello_must_come_first_and_keep_its_name),
        ON_DISK(a_full_disk_refuses_before_the_pong_and_recovers_unaided),
        BOTH_WAYS(flush_takes_the_requests_sent_before_it),
        ON_DISK(flush_is_answered_only_once_the_services_are_on_disk),
        IN_MEMORY(a_reload_asked_for_during_another_gets_one_of_its_own),
        ON_DISK(a_node_may_go_while_its_requests_are_on_their_way_to_the_disk),
        ON_DISK(a_clock_step_during_a_commit_does_not_change_the_service),
        IN_MEMORY(a_stop_serves_what_memory_would_lose),
        ON_DISK(a_stop_serves_nothing_behind_the_backs_of_closed_connections),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
