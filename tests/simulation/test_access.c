/* Tokens and rights, and what a reload does to them. */
#include "script.h"

#define PUMP "pump: {token: secret, send: [a/x]}"
#define UPLINK "uplink: {token: other, subscribe: [a/y, b]}"
#define CLIENTS "clients: {" PUMP ", " UPLINK "}"

static struct wire *greet(struct driver *driver, enum session_kind kind, const char *hello)
{
    struct wire *wire = dial(driver, kind);

    say(wire, "HELLO %s\n", hello);
    hear_only(wire, "OK");
    return wire;
}

static void only_ping_works_without_a_token_and_three_wrong_ones_close(void **state)
{
    struct wire *wire = dial(start(state, CLIENTS), SESSION_REMOTE);

    say(wire, "REQ 1 a/x\nSUB\nPING\nHELLO pump token=secre\nHELLO pump token=secretsecret\n");
    hear_only(wire, "ERR unauthorized 1 *\nERR unauthorized - *\nPONG\n"
                    "ERR unauthorized - *\nERR unauthorized - *");
    say(wire, "HELLO nobody token=-\nHELLO pump token=secret\n");
    hear_last(wire, "ERR unauthorized - *");
}

static void a_unix_socket_needs_a_token_only_for_a_listed_name(void **state)
{
    struct driver *driver = start(state, CLIENTS);
    struct wire *pump = greet(driver, SESSION_REMOTE, "pump token=secret");
    struct wire *local = dial(driver, SESSION_LOCAL);

    say(local, "HELLO pump\nHELLO guest\nREQ 1 b within=0\n");
    hear_only(local, "ERR unauthorized - *\nOK\nACK 1 * b=1");
    hear_only(pump, "");
}

static void operator_commands_work_only_on_the_control_socket(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *local = dial(driver, SESSION_LOCAL);
    struct wire *control = dial(driver, SESSION_CONTROL);

    say(local, "STATS\nRELOAD\nFLUSH\n");
    say(control, "STATS\nRELOAD\nFLUSH\n");
    hear_only(local, "ERR forbidden - *\nERR forbidden - *\nERR forbidden - *");
    hear_only(control, "STATS {*}\nOK\nOK");
}

static void rights_bound_requests_and_hide_which_nodes_exist(void **state)
{
    struct wire *pump = greet(start(state, CLIENTS), SESSION_REMOTE, "pump token=secret");

    say(pump, "REQ 1 /a/x/\nREQ 2 a\nREQ 3 a/xx\nREQ 4 a/x/z\nSUB\nSUB a/x\nPING\n");
    hear_only(pump, "ERR forbidden 2 *\nERR forbidden 3 *\nERR unknown-node 4 *\n"
                    "ERR forbidden - *\nERR forbidden - *\nPONG");
}

static void rights_bound_services_both_live_and_past(void **state)
{
    static const char cut[] = "SERVICE *\"nodes\":[\"a/y\"],\"requests\":[{\"id\":\"2\","
                              "\"node\":\"a/y\",\"at\":1800000000.000000}]}";
    struct driver *driver = start(state, CLIENTS);
    struct wire *uplink = greet(driver, SESSION_REMOTE, "uplink token=other");

    say(uplink, "SUB a\nSUB\n");
    hear_only(uplink, "ERR forbidden - *\nOK");
    say(dial(driver, SESSION_LOCAL), "REQ 1 a/x\nREQ 2 a/y\nREQ 3 a within=0\n");
    say(dial(driver, SESSION_LOCAL), "REQ 4 a/x within=0\n");
    hear_only(uplink, cut);

    uplink = greet(driver, SESSION_REMOTE, "uplink token=other");
    say(uplink, "SUB from=1\n");
    hear(uplink, "OK");
    hear_only(uplink, cut);
}

static void narrowed_rights_apply_at_once_to_held_and_history_too(void **state)
{
    struct driver *driver = start(state, "clients: {pump: {token: secret}}");
    struct wire *pump = greet(driver, SESSION_REMOTE, "pump token=secret");

    say(pump, "REQ 1 a/x\nREQ 2 a/y within=0\n");
    say(pump, "REQ 3 a/x\nREQ 4 b\nSUB\n");
    hear_only(pump, "ACK 1 * a/x=1 a/y=2\nOK");
    reload(driver, CLIENTS);
    say(pump, "REQ 5 b\nHELLO pump token=secret from=1\n");
    hear_only(pump, "ERR forbidden 5 *\nACK 1 * a/x=1\nHELD a/x=3\nOK");
    say(dial(driver, SESSION_CONTROL), "FLUSH a\n");
    hear_only(pump, "ACK 2 * a/x=3");
}

static void a_changed_or_removed_token_closes_its_connection_alone(void **state)
{
    struct driver *driver = start(state, CLIENTS);
    struct wire *pump = greet(driver, SESSION_REMOTE, "pump token=secret");
    struct wire *uplink = greet(driver, SESSION_LOCAL, "uplink token=other");

    say(pump, "REQ 1 a/x\n");
    reload(driver, CLIENTS);
    hear_only(pump, "");
    reload(driver, "clients: {pump: {token: fresh}, " UPLINK "}");
    hear_last(pump, "ERR unauthorized - *");
    hear_only(uplink, "");

    pump = dial(driver, SESSION_REMOTE);
    say(pump, "HELLO pump token=secret\nHELLO pump token=fresh\n");
    reload(driver, "clients: {pump: {token: fresh}}");
    hear_only(pump, "ERR unauthorized - *\nHELD a/x=1\nOK");
    hear_last(uplink, "ERR unauthorized - *");
}

static void adding_clients_closes_those_who_gave_no_token(void **state)
{
    struct driver *driver = start(state, "");
    struct wire *remote = dial(driver, SESSION_REMOTE);
    struct wire *squatter = greet(driver, SESSION_LOCAL, "pump");
    struct wire *guest = greet(driver, SESSION_LOCAL, "guest");

    reload(driver, CLIENTS);
    hear_last(remote, "ERR unauthorized - *");
    hear_last(squatter, "ERR unauthorized - *");
    hear_only(guest, "");
}

static void removing_clients_admits_everyone(void **state)
{
    struct driver *driver = start(state, CLIENTS);
    struct wire *waiting = dial(driver, SESSION_REMOTE);
    struct wire *pump = greet(driver, SESSION_REMOTE, "pump token=secret");

    reload(driver, "");
    driver_pass(driver, 60 * MLAP_SECOND);
    say(waiting, "REQ 1 b\nPING\n");
    say(pump, "REQ 1 b\nPING\n");
    hear_only(waiting, "PONG");
    hear_only(pump, "PONG");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_MEMORY(only_ping_works_without_a_token_and_three_wrong_ones_close),
        IN_MEMORY(a_unix_socket_needs_a_token_only_for_a_listed_name),
        IN_MEMORY(operator_commands_work_only_on_the_control_socket),
        IN_MEMORY(rights_bound_requests_and_hide_which_nodes_exist),
        BOTH_WAYS(rights_bound_services_both_live_and_past),
        BOTH_WAYS(narrowed_rights_apply_at_once_to_held_and_history_too),
        BOTH_WAYS(a_changed_or_removed_token_closes_its_connection_alone),
        IN_MEMORY(adding_clients_closes_those_who_gave_no_token),
        IN_MEMORY(removing_clients_admits_everyone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
