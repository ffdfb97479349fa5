/* HELLO and SUB with from=. */
#include <errno.h>

#include "reading.h"
#include "script.h"

/* Reads the lines that start with `prefix` and the next service numbers, up to one that does not.
 */
static void hear_run(struct wire *wire, const char *prefix, uint64_t *next)
{
    struct text line;

    while (wire_take_line(wire, &line)) {
        if (!skip_over(&line, prefix)) {
            wire->taken -= line.length + 1;
            return;
        }
        assert_int_equal(read_number(&line), (*next)++);
    }
}

static void hear_services(struct wire *wire, uint64_t *next)
{
    hear_run(wire, "SERVICE {\"service\":", next);
}

static void history_that_is_gone_is_said_to_be_and_the_rest_follows(void **state)
{
    struct driver *driver = start(state, "retain: 10s");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "HELLO p\nREQ 1 a within=0\n");
    driver_pass(driver, 8 * MLAP_SECOND);
    say(wire, "REQ 2 a within=0\nREQ 3 b\n");
    driver_pass(driver, 8 * MLAP_SECOND);

    wire = dial(driver, SESSION_REMOTE);
    say(wire, "HELLO p from=1\nHELLO p from=3\nHELLO p from=4\nSUB from=1\nPING\n");
    hear(wire, "ERR history-gone - history starts at service 2;*\nACK 2 * a=2\nHELD b=3\nOK");
    hear(wire, "HELD b=3\nOK");
    hear(wire, "ERR history-gone - *started again\nACK 2 * a=2\nHELD b=3\nOK");
    hear_only(wire, "OK\nERR history-gone - *\nSERVICE {\"service\":2,*\nPONG");
}

static void history_may_expire_under_a_slow_reader(void **state)
{
    struct driver *driver = start(state, "retain: 10s");
    struct wire *wire = dial(driver, SESSION_REMOTE);
    uint64_t next = 1;

    make_services(driver, 100, 10000);
    wire_set_credit(wire, 0);
    say(wire, "SUB from=1\nPING\n");
    driver_pass(driver, 20 * MLAP_SECOND);
    make_services(driver, 1, 0);
    read_again(wire);
    hear(wire, "OK");
    hear_services(wire, &next);
    assert_in_range(next, 2, 99);
    hear_only(wire, "ERR history-gone - history starts at service 101;*\n"
                    "SERVICE {\"service\":101,*\nPONG");
}

static void history_that_cannot_be_read_closes_the_connection(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    make_services(driver, 1, 0);
    driver->disk->fault = (struct fake_fault){FAKE_READ, 0, 1, EIO};
    say(wire, "HELLO p from=1\n");
    hear_last(wire, "ERR disk-error - *");
}

static void history_is_never_the_reason_for_a_full_queue(void **state)
{
    struct driver *driver = start(state, "limits: {output_bytes: 4096}");
    struct wire *wire = dial(driver, SESSION_REMOTE);
    uint64_t next = 1;

    make_services(driver, 500, 1000);
    wire_set_credit(wire, 0);
    say(wire, "SUB from=1\nPING\n");
    read_again(wire);
    hear(wire, "OK");
    hear_services(wire, &next);
    hear_only(wire, "PONG");
    assert_int_equal(next, 501);
}

static void long_history_takes_many_turns_and_delays_nobody(void **state)
{
    struct driver *driver = start(state, "max_batch: 1000");
    struct wire *other = dial(driver, SESSION_REMOTE);
    struct wire *wire = dial(driver, SESSION_REMOTE);
    struct wire *sender = dial(driver, SESSION_REMOTE);

    for (int i = 0; i < 30000; i++)
        buffer_printf(&sender->unsent, "REQ %d b\n", i);
    say(sender, "PING\n");
    buffer_add_string(&wire->unsent, "HELLO p from=1\n");
    wire_push(wire, SIZE_MAX);
    for (int turn = 0; turn < 3; turn++) {
        buffer_add_string(&other->unsent, "PING\n");
        wire_push(other, SIZE_MAX);
        driver_turn(driver);
        hear_only(other, "PONG");
        hear_only(wire, "");
    }
    driver_settle(driver);
    hear_only(wire, "OK");
}

/* Each turn finds a service just committed, so that history has grown whenever a read ends. */
static void catch_up_under_traffic(struct wire *wire, const char *prefix, const char *end)
{
    struct driver *driver = wire->driver;
    uint64_t next = 1;
    struct text line;

    driver->prompt = false;
    for (int turn = 0; turn < 40; turn++) {
        driver_pass(driver, MLAP_SECOND);
        fake_worker_drain(&driver->worker);
        driver_pass(driver, MLAP_SECOND / 2);
        if (turn == 10)
            wire_push(wire, SIZE_MAX);
        driver_turn(driver);
    }
    if (strcmp(end, "PONG") == 0)
        hear(wire, "OK");
    hear_run(wire, prefix, &next);
    while (wire_take_line(wire, &line) && !text_equal(line, text_of(end)))
        read_literal(&line, "HELD ");
    uint64_t first_live = next;
    hear_run(wire, prefix, &next);
    assert_true(next > first_live + 10);
    assert_int_equal(next - 1, stats_services(hub_stats(driver->hub)));
    hear_only(wire, "");
}

static struct wire *dial_into_traffic(void **state, const char *greeting)
{
    struct driver *driver = start(state, "tree:\n  n{1..100}: 1\npolicy: onltreed");
    struct wire *sender = dial(driver, SESSION_REMOTE);
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(sender, "HELLO p\n");
    for (int i = 1; i <= 100; i++)
        say(sender, "REQ %d n%d within=%ds\n", i, i, i);
    buffer_add_string(&wire->unsent, greeting);
    return wire;
}

static void a_sender_catches_up_though_services_never_pause(void **state)
{
    catch_up_under_traffic(dial_into_traffic(state, "HELLO p from=1\n"), "ACK ", "OK");
}

static void a_subscriber_catches_up_though_services_never_pause(void **state)
{
    catch_up_under_traffic(dial_into_traffic(state, "SUB from=1\nPING\n"),
                           "SERVICE {\"service\":", "PONG");
}

static void several_subtrees_still_get_each_service_once(void **state)
{
    struct driver *driver = start(state, "tree: {a: {weight: 1, children: {'n{1..300}': 1}}}");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    for (int i = 1; i <= 256; i++) {
        say(wire, "SUB a/n%d\n", i);
        hear_only(wire, "OK");
    }
    say(wire, "SUB a/n1\nSUB a/n257\n");
    hear_only(wire, "OK\nERR bad-request - *256 subtrees*");
    say(dial(driver, SESSION_CONTROL), "REQ 1 a/n1\nREQ 2 a/n2\nREQ 3 a/n300\nFLUSH\n");
    hear_only(wire, "SERVICE *\"nodes\":[\"a/n1\",\"a/n2\"]*");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH_WAYS(history_that_is_gone_is_said_to_be_and_the_rest_follows),
        BOTH_WAYS(history_may_expire_under_a_slow_reader),
        ON_DISK(history_that_cannot_be_read_closes_the_connection),
        BOTH_WAYS(history_is_never_the_reason_for_a_full_queue),
        IN_MEMORY(long_history_takes_many_turns_and_delays_nobody),
        ON_DISK(a_sender_catches_up_though_services_never_pause),
        ON_DISK(a_subscriber_catches_up_though_services_never_pause),
        IN_MEMORY(several_subtrees_still_get_each_service_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
