/* Topics, binary data, and the keys `mqtt`, `branches` and `instances`. */
#include "text_checks.h"

#include "format/config.h"
#include "format/escape.h"
#include "format/topic.h"

#define TREE "tree: {a: {weight: 1, children: {x: 1, xy: 1}}, \"b{1..3}\": 1}\n"
#define BROKER(more) TREE "mqtt: {broker: \"mqtt://h\", " more "}\n"
#define SPLIT TREE "instances: {e: {branches: a, state: e}, w: {branches: [\"b{1..3}\"]}}\n"

static struct config *parse(const char *yaml, const char *instance)
{
    struct buffer errors = {0};
    struct config *config = config_parse_instance(text_of(yaml), "c", instance, &errors);

    assert_written(&errors, "");
    return config;
}

static void names_go_into_topics_and_back(void **state)
{
    static const char *const cases[][2] = {
        {"site_1-a:b", "site_1-a:b"},       {"kühl", "kühl"},
        {"a.b+c#d>e", "a%2Eb%2Bc%23d%3Ee"}, {"%41", "%2541"},
        {"\xEF\xBF\xBF", "%EF%BF%BF"},
    };
    struct buffer out = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        topic_encode(&out, text_of(cases[i][0]));
        assert_written(&out, cases[i][1]);
        topic_decode(&out, text_of(cases[i][1]));
        assert_written(&out, cases[i][0]);
    }
    topic_decode(&out, text_of("a.b/5%/%zz/%4"));
    assert_written(&out, "a.b/5%/%zz/%4");
}

static void base64_is_that_of_rfc_4648(void **state)
{
    static const char *const cases[][2] = {
        {"", "\"\""},        {"f", "\"Zg==\""},        {"fo", "\"Zm8=\""},
        {"foo", "\"Zm9v\""}, {"foob", "\"Zm9vYg==\""}, {"\xFB\xFF\xFE", "\"+//+\""},
    };
    struct buffer out = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_json_base64(&out, text_of(cases[i][0]));
        assert_written(&out, cases[i][1]);
    }
    assert_false(text_is_binary(text_of("two\r\nlines, \x1B and ü")));
    assert_true(text_is_binary(text_of("a long text that ends badly \xC3")));
    assert_true(text_is_binary((struct text){"a\0b", 3}));
}

static void brokers_get_their_default_ports(void **state)
{
    struct config *config =
        parse(TREE "mqtt: {broker: [\"mqtt://h\", \"mqtts://[::1]\", \"mqtt://h:7117/\"]}", NULL);
    const struct config_broker *brokers = config->mqtt.brokers;

    (void)state;
    assert_int_equal(config->mqtt.broker_count, 3);
    assert_true(brokers[0].port == 1883 && !brokers[0].tls);
    assert_true(brokers[1].port == 8883 && brokers[1].tls);
    assert_string_equal(brokers[1].host, "::1");
    assert_int_equal(brokers[2].port, 7117);
    assert_string_equal(config->mqtt.prefix, "mlap");
    assert_string_equal(config->mqtt.client_id, "mlapd");
    config_free(config);
}

static void mqtt_keeps_out_of_what_clients_send_to(void **state)
{
    struct config *config = parse(BROKER("") "clients: {p: {token: t, send: [b2, a/x]}, "
                                             "q: {token: t}, r: {token: t, subscribe: b1}}",
                                  NULL);
    const struct config_client *rights = &config->mqtt.rights;

    (void)state;
    assert_false(config_scope_has(&rights->send, text_of("a/x")));
    assert_false(config_scope_has(&rights->send, text_of("a/x/below")));
    assert_false(config_scope_has(&rights->subscribe, text_of("b2")));
    assert_true(config_scope_has(&rights->send, text_of("a/xy")));
    assert_true(config_scope_has(&rights->subscribe, text_of("b1")));
    config_free(config);

    config = parse(BROKER("") "clients: {p: {token: t, send: /}}", NULL);
    assert_false(config_scope_has(&config->mqtt.rights.send, text_of("b1")));
    config_free(config);
}

static void an_instance_has_its_own_keys_and_shares_the_rest(void **state)
{
    static const char yaml[] = SPLIT "state: shared\nmqtt: {broker: \"mqtt://h\", client_id: m}";
    struct config *east = parse(yaml, "e");
    struct config *west = parse(yaml, "w");

    (void)state;
    assert_string_equal(east->state_folder, "e");
    assert_string_equal(west->state_folder, "shared");
    assert_string_equal(west->mqtt.client_id, "m-w");
    assert_true(config_answers_for(east, text_of("/a/x")));
    assert_false(config_answers_for(west, text_of("/a/x")));
    assert_true(config_answers_for(west, text_of("b3/unknown")));
    assert_true(config_answers_for(east, text_of("unknown")));
    assert_false(config_answers_for(west, text_of("")));
    config_free(east);
    config_free(west);
}

static void mistakes_are_named(void **state)
{
    static const char *const cases[][2] = {
        {TREE "mqtt: {prefix: p}", "has no 'broker'"},
        {TREE "mqtt: {broker: []}", "at least one"},
        {TREE "mqtt: {broker: \"h:1883\"}", "expected mqtt://HOST"},
        {TREE "mqtt: {broker: \"mqtt://\"}", "expected mqtt://HOST"},
        {TREE "mqtt: {broker: \"mqtt://h:0\"}", "from 1 to 65535"},
        {TREE "mqtt: {broker: \"mqtt://u:secret@h\"}", "takes no credentials"},
        {BROKER("password:secret"), "unknown key"},
        {BROKER("prefix: a/"), "no level may be empty"},
        {BROKER("prefix: \"a/#\""), "any of + # * >"},
        {BROKER("prefix: $SYS"), "the broker's own"},
        {BROKER("password_file: p"), "needs a 'username'"},
        {BROKER("ca_file: p"), "mqtts://"},
        {BROKER("key_file: p"), "go together"},
        {BROKER("keepalive: 1s"), "at least 5s"},
        {BROKER("send: [c]"), "no such node"},
        {BROKER("") "retain: 0", "'retain' must keep some"},
        {BROKER("") "branches: a", "'client_id' of its own"},
        {TREE "branches: [a/x]", "c:2:12: 'a/x' is no branch"},
        {TREE "branches: [\"b{1..9999999999}\"]", "'b4' is no branch"},
        {SPLIT "branches: a", "belongs inside each"},
        {SPLIT, "MLAP_INSTANCE is 'north'"},
        {TREE "instances: {north: {branches: a}}", "no instance has branch 'b1'"},
        {TREE "instances: {e: {branches: a}, north: {branches: a}}", "belongs to instance 'e'"},
        {TREE "instances: {a.b: {branches: a}}", "bad instance name"},
        {TREE "instances: {north: {state: s}}", "has no 'branches'"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct buffer errors = {0};

        assert_null(config_parse_instance(text_of(cases[i][0]), "c", "north", &errors));
        assert_refused(cases[i][0], string_of(&errors), cases[i][1]);
        assert_null(strstr(string_of(&errors), "secret"));
        buffer_free(&errors);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_go_into_topics_and_back),
        cmocka_unit_test(base64_is_that_of_rfc_4648),
        cmocka_unit_test(brokers_get_their_default_ports),
        cmocka_unit_test(mqtt_keeps_out_of_what_clients_send_to),
        cmocka_unit_test(an_instance_has_its_own_keys_and_shares_the_rest),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
