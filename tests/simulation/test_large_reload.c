/* A reload whose changed branches hold more requests than move in one turn. */
#include <stdlib.h>

#include "hub/state.h"
#include "script.h"

enum { LEAVES = 100, REQUESTS = 40000 };

static const char old_tree[] = "policy: timer:1h\n"
                               "tree: {a: {weight: 4, children: {'s{0..99}': 1}}, b: 2}\n";

/* Every node has another number, and s99 is gone. */
static const char new_tree[] = "policy: timer:1h\n"
                               "tree: {b: 2, a: {weight: 5, children: {'s{0..98}': 1}}}\n";

static struct wire *begin_move(void **state)
{
    struct driver *driver = start(state, old_tree);
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "HELLO p\n");
    for (int id = 0; id < REQUESTS; id++)
        buffer_printf(&wire->unsent, "REQ %d a/s%d\n", id, id % LEAVES);
    say(wire, "PING\n");
    hear_only(wire, "OK\nPONG");

    driver->config.length = 0;
    buffer_add_string(&driver->config, new_tree);
    hub_request_reload(driver->hub);
    driver_turn(driver);
    assert_true(driver_finish_reload(driver));
    assert_true(driver->hub->move.under_way);
    return wire;
}

/* Counts the ids on the lines that start so, and checks that each is once at its own node. */
static int count_ids(struct wire *wire, const char *verb)
{
    bool seen[REQUESTS] = {false};
    int count = 0;

    for (struct text line; wire_take_line(wire, &line);) {
        long leaf = -1;

        for (size_t i = 0; strncmp(line.bytes, verb, strlen(verb)) == 0 && i < line.length; i++) {
            if (line.bytes[i] == 's')
                leaf = strtol(line.bytes + i + 1, NULL, 10);
            if (line.bytes[i] != '=' && line.bytes[i] != ',')
                continue;
            long id = strtol(line.bytes + i + 1, NULL, 10);
            assert_int_equal(id % LEAVES, leaf);
            assert_false(seen[id]);
            seen[id] = true;
            count++;
        }
    }
    return count;
}

static void other_clients_are_answered_during_the_move(void **state)
{
    struct wire *wire = begin_move(state);
    struct driver *driver = wire->driver;

    buffer_add_string(&wire->unsent, "PING\n");
    wire_push(wire, SIZE_MAX);
    driver_turn(driver);
    assert_true(driver->hub->move.under_way);
    hear_only(wire, "PONG");

    driver_settle(driver);
    assert_int_equal(hub_stats(driver->hub)->services[MLAP_REASON_RELOAD], 1);
    assert_int_equal(hub_stats(driver->hub)->served, REQUESTS / LEAVES);
    driver_pass(driver, MLAP_SECOND * 3601);
    assert_int_equal(hub_stats(driver->hub)->services[MLAP_REASON_TIMER], 1);
    assert_int_equal(count_ids(wire, "ACK"), REQUESTS);
}

static void a_retry_during_the_move_is_still_a_retry(void **state)
{
    struct wire *wire = begin_move(state);

    say(wire, "REQ 0 a/s0\nREQ 1 a/s2\n");
    hear(wire, "ERR duplicate-id 1 *'a/s1'*");
    assert_int_equal(hub_stats(wire->driver->hub)->retries, 1);
}

static void held_waits_for_the_move(void **state)
{
    struct wire *wire = begin_move(state);

    say(wire, "HELLO p\n");
    /* Those at s99 are either still held or already acknowledged. */
    assert_in_range(count_ids(wire, "HELD"), REQUESTS - REQUESTS / LEAVES, REQUESTS);
}

static void flush_waits_for_the_move(void **state)
{
    struct wire *wire = begin_move(state);
    struct wire *control = dial(wire->driver, SESSION_CONTROL);

    say(control, "FLUSH\n");
    hear_only(control, "OK");
    assert_int_equal(count_ids(wire, "ACK"), REQUESTS);
}

static void a_stop_serves_what_had_yet_to_move(void **state)
{
    struct wire *wire = begin_move(state);

    hub_stop(wire->driver->hub);
    driver_settle(wire->driver);
    assert_int_equal(count_ids(wire, "ACK"), REQUESTS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH_WAYS(other_clients_are_answered_during_the_move),
        BOTH_WAYS(a_retry_during_the_move_is_still_a_retry),
        BOTH_WAYS(held_waits_for_the_move),
        BOTH_WAYS(flush_waits_for_the_move),
        IN_MEMORY(a_stop_serves_what_had_yet_to_move),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
