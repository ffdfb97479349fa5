/* Each limit and timeout, just inside and just outside. */
#include "script.h"

static void a_long_line_costs_one_error_however_it_is_cut(void **state)
{
    struct driver *driver = start(state, "limits: {line_bytes: 256}");
    struct wire *wire = dial(driver, SESSION_REMOTE);
    const int fill = 256 - (int)strlen("REQ 1 b data=");

    say(wire, "REQ 1 b data=%*s\r", fill, "");
    say(wire, "\nREQ 2 b data=%*s\nPING\n", fill + 1, "");
    hear_only(wire, "ERR bad-line 2 *limits.line_bytes\nPONG");
    say(wire, "REQ 3 b data=");
    for (int i = 0; i < 10; i++)
        say(wire, "%100s", "PING");
    say(wire, "\nPING\n");
    hear_only(wire, "ERR bad-line 3 *\nPONG");
    assert_int_equal(hub_stats(driver->hub)->requests, 1);
}

static void curves_and_times_are_bounded(void **state)
{
    struct driver *driver = start(state, "limits: {curve_points: 2, future: 3s, past: 1m}");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "REQ 1 b curve=1:1,2:2\nREQ 2 b curve=1:1,2:2,3:3\n"
              "REQ 3 b at=1800000003\nREQ 4 b at=1800000003.1\n"
              "REQ 5 b at=1799999940.1\nREQ 6 b at=1799999939.9\n"
              "REQ 7 b by=1799999939.9\nREQ 8 b at=12\nPING\n");
    hear_only(wire, "ERR bad-value 2 *\nERR bad-time 4 *limits.future*\n"
                    "ERR bad-time 6 *limits.past*\nERR bad-time 7 by=*\n"
                    "ERR bad-time 8 *unset clock*\nPONG");
}

static void pending_requests_are_counted_per_client_and_in_all(void **state)
{
    struct driver *driver = start(state, "limits: {client_pending: 2, pending: 3}");
    struct wire *first = dial(driver, SESSION_REMOTE);
    struct wire *second = dial(driver, SESSION_REMOTE);

    say(first, "REQ 1 a within=1s\nREQ 2 b\nREQ 3 b\nREQ 2 b\nPING\n");
    hear_only(first, "ERR too-many-pending 3 limits.client_pending (2)*\nPONG");
    say(second, "REQ 1 b\nREQ 2 b\n");
    hear_only(second, "ERR too-many-pending 2 limits.pending (3)*");
    driver_pass(driver, MLAP_SECOND);
    say(first, "REQ 3 b\nPING\n");
    hear_only(first, "ACK 1 * a=1\nPONG");
}

static void pending_bytes_are_counted_per_client_and_in_all(void **state)
{
    struct driver *driver =
        start(state, "limits: {client_pending_bytes: 2000, pending_bytes: 3000}");
    struct wire *first = dial(driver, SESSION_REMOTE);
    struct wire *second = dial(driver, SESSION_REMOTE);

    say(first, "REQ 1 a within=1s data=%1500s\nREQ 2 b data=%500s\n", "", "");
    hear_only(first, "ERR too-many-pending 2 limits.client_pending_bytes*");
    say(second, "REQ 1 b data=%1500s\n", "");
    hear_only(second, "ERR too-many-pending 1 limits.pending_bytes*");
    driver_pass(driver, MLAP_SECOND);
    say(second, "REQ 1 b data=%1500s\nPING\n", "");
    hear_only(second, "PONG");
}

static void connections_are_limited_but_half_closed_ones_make_way(void **state)
{
    struct driver *driver = start(state, "limits: {connections: 2}");
    struct wire *leaving = dial(driver, SESSION_REMOTE);

    hear_only(dial(driver, SESSION_LOCAL), "");
    hear_last(dial(driver, SESSION_REMOTE), "ERR too-many-connections - all 2 connections*");
    hear_only(dial(driver, SESSION_CONTROL), "");
    say(leaving, "REQ 1 b\n");
    half_close(leaving);
    hear_only(dial(driver, SESSION_REMOTE), "");
    hear_last(leaving, "ERR too-many-connections - *made way*");
}

static void descriptors_limit_connections_and_refusals(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *refused[DESCRIPTORS];
    size_t count = 0;

    for (int i = 0; i < DESCRIPTORS; i++)
        hear_only(dial(driver, SESSION_REMOTE), "");
    do
        refused[count] = wire_open(driver, SESSION_REMOTE);
    while (refused[count++]->session != NULL && count < DESCRIPTORS);
    assert_null(refused[count - 1]->session);
    driver_settle(driver);
    hear_last(refused[0], "ERR too-many-connections - *");
    while (count > 0)
        wire_close(refused[--count]);

    for (int i = 0; i < 16; i++)
        hear_only(dial(driver, SESSION_CONTROL), "");
    hear_last(dial(driver, SESSION_CONTROL), "ERR too-many-connections - all 16 *");
}

static void a_token_must_come_in_time(void **state)
{
    struct driver *driver = start(state, "limits: {auth_timeout: 2s}\nclients: {p: {token: t}}");
    struct wire *silent = dial(driver, SESSION_REMOTE);
    struct wire *known = dial(driver, SESSION_REMOTE);
    struct wire *local = dial(driver, SESSION_LOCAL);

    driver_pass(driver, 1999 * MILLISECOND);
    say(silent, "PING\n");
    say(known, "HELLO p token=t\n");
    hear_only(silent, "PONG");
    driver_pass(driver, MILLISECOND);
    hear_last(silent, "ERR timeout - *limits.auth_timeout*");
    hear_only(known, "OK");
    hear_only(local, "");
}

static void a_half_close_waits_for_acks_but_not_for_ever(void **state)
{
    struct driver *driver = start(state, "limits: {half_close_timeout: 5s}");
    struct wire *paid = dial(driver, SESSION_REMOTE);
    struct wire *unpaid = dial(driver, SESSION_REMOTE);

    say(paid, "REQ 1 a within=4s\nREQ 2 a");
    say(unpaid, "REQ 1 b\n");
    half_close(paid);
    half_close(unpaid);
    driver_pass(driver, 4999 * MILLISECOND);
    hear_last(paid, "ERR bad-line 2 *no line feed*\nACK 1 * a=1");
    hear_only(unpaid, "");
    driver_pass(driver, 2 * MILLISECOND);
    hear_last(unpaid, "ERR timeout - *limits.half_close_timeout*");
}

static struct wire *stalled_subscriber(struct driver *driver)
{
    struct wire *wire = dial(driver, SESSION_REMOTE);

    say(wire, "SUB\n");
    hear(wire, "OK");
    wire_set_credit(wire, 0);
    return wire;
}

static void a_reader_is_dropped_only_once_it_makes_no_progress(void **state)
{
    struct driver *driver = start(state, "limits: {write_timeout: 2s}");
    struct wire *wire = stalled_subscriber(driver);

    make_services(driver, 1, 0);
    driver_pass(driver, 1999 * MILLISECOND);
    wire_set_credit(wire, 1);
    driver_pass(driver, 1999 * MILLISECOND);
    hear_only(wire, "");
    driver_pass(driver, 2 * MILLISECOND);
    hear_last(wire, "");
    assert_int_equal(hub_stats(driver->hub)->dropped_clients, 1);
}

static void a_closing_connection_lingers_for_a_second(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    wire_set_credit(wire, 0);
    say(wire, "POST / HTTP/1.1\nREQ 1 b\n");
    assert_int_equal(session_state(wire->session), SESSION_CLOSING);
    session_linger(wire->session);
    driver_pass(driver, 999 * MILLISECOND);
    hear_only(wire, "");
    driver_pass(driver, MILLISECOND);
    hear_last(wire, "");
    assert_int_equal(hub_stats(driver->hub)->requests, 0);
}

static void unread_output_is_limited_apart_from_the_largest_service(void **state)
{
    struct driver *driver = start(state, "limits: {output_bytes: 4096}");
    struct wire *stalled = stalled_subscriber(driver);
    struct wire *reader = stalled_subscriber(driver);

    make_services(driver, 1, 60000);
    make_services(driver, 3, 1000);
    hear_only(stalled, "");
    read_again(reader);
    make_services(driver, 1, 1000);
    hear_last(stalled, "");
    hear_only(reader, "SERVICE *\nSERVICE *\nSERVICE *\nSERVICE *\nSERVICE {\"service\":5,*");
}

static void replies_held_for_the_disk_count_as_output(void **state)
{
    struct driver *driver = start(state, "limits: {output_bytes: 1024}");
    struct wire *wire = dial(driver, SESSION_REMOTE);

    driver->prompt = false;
    say(wire, "REQ 1 b\n");
    for (int i = 0; i < 200; i++)
        say(wire, "PING\n");
    hear_only(wire, "");
    for (int i = 0; i < 10; i++)
        say(wire, "PING\n");
    hear_last(wire, "");
}

static void the_total_of_output_drops_only_long_queues_and_is_given_back(void **state)
{
    struct driver *driver = start(state, "limits: {total_output_bytes: 1500000}");
    struct wire *first = stalled_subscriber(driver);
    struct wire *second = stalled_subscriber(driver);

    make_services(driver, 14, 50000);
    struct wire *modest = stalled_subscriber(driver);
    make_services(driver, 1, 50000);
    assert_int_equal((first->session == NULL) + (second->session == NULL), 1);
    make_services(driver, 6, 50000);
    assert_int_equal(hub_stats(driver->hub)->dropped_clients, 1);
    hear_only(modest, "");
}

static void senders_wait_while_the_disk_is_behind(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *flood = dial(driver, SESSION_REMOTE);
    int sent = 0;

    driver->prompt = false;
    while (session_wants_input(flood->session) && sent < 200) {
        say(flood, "REQ %d b data=%50000s\nPI", sent++, "");
        say(flood, "NG\n");
    }
    assert_in_range(sent, 80, 90);
    hear_only(flood, "");

    struct wire *other = dial(driver, SESSION_CONTROL);
    say(other, "PING\n");
    hear_only(other, "PONG");

    driver->prompt = true;
    driver_settle(driver);
    assert_true(session_wants_input(flood->session) && session_wants_input(other->session));
    half_close(flood);
    assert_int_equal(hub_stats(driver->hub)->requests, sent);
    while (sent-- > 0)
        hear(flood, "PONG");
    hear_only(flood, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOTH_WAYS(a_long_line_costs_one_error_however_it_is_cut),
        IN_MEMORY(curves_and_times_are_bounded),
        BOTH_WAYS(pending_requests_are_counted_per_client_and_in_all),
        BOTH_WAYS(pending_bytes_are_counted_per_client_and_in_all),
        IN_MEMORY(connections_are_limited_but_half_closed_ones_make_way),
        IN_MEMORY(descriptors_limit_connections_and_refusals),
        IN_MEMORY(a_token_must_come_in_time),
        BOTH_WAYS(a_half_close_waits_for_acks_but_not_for_ever),
        IN_MEMORY(a_reader_is_dropped_only_once_it_makes_no_progress),
        IN_MEMORY(a_closing_connection_lingers_for_a_second),
        BOTH_WAYS(unread_output_is_limited_apart_from_the_largest_service),
        ON_DISK(replies_held_for_the_disk_count_as_output),
        IN_MEMORY(the_total_of_output_drops_only_long_queues_and_is_given_back),
        ON_DISK(senders_wait_while_the_disk_is_behind),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
