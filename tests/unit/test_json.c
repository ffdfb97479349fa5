#include "text_checks.h"

#include "format/escape.h"
#include "format/service_json.h"

#define HEAD "{\"service\":17,\"time\":2.301550,\"reason\":\"deadline\",\"cost\":74,\"wait\":0,"

static const struct service_head head = {17, 2301550000, MLAP_REASON_DEADLINE, 74, 0};

static void strings_stay_strings(void **state)
{
    static const char text[] = "a\"\\\n\0\x1b\xc3\xa9\xff\xe2\x80\xa8z\xc3";
    struct buffer out = {0};

    (void)state;
    write_json_string(&out, (struct text){text, sizeof(text) - 1});
    assert_written(&out, "\"a\\\"\\\\\\n\\u0000\\u001b\xc3\xa9\\ufffd\\u2028z\\ufffd\"");
    write_json_string(&out, (struct text){0});
    assert_written(&out, "\"\"");
}

static void only_well_formed_utf8_passes(void **state)
{
    static const char *const bad[] = {"\xe9", "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80"};

    (void)state;
    assert_true(text_is_utf8(text_of("a\xc3\xa9\xf0\x9f\x98\x80")));
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_false(text_is_utf8(text_of(bad[i])));
}

static void quoted_text_is_one_visible_line_of_bounded_length(void **state)
{
    char long_text[500];

    (void)state;
    assert_string_equal(quote(text_of("\xc3\xa9\n\xff\xc2\xa0")).string,
                        "'\xc3\xa9\\x0a\\xff\\xc2\\xa0'");
    for (size_t plain = 0; plain < 4; plain++) {
        memset(long_text, '\n', sizeof(long_text));
        memset(long_text, 'x', plain);
        struct quoted quoted = quote((struct text){long_text, sizeof(long_text)});
        assert_string_equal(quoted.string + strlen(quoted.string) - 8, "\\x0a...'");
    }
}

static void write_service(struct service_json *json)
{
    service_json_begin(json, &head);
    service_json_node(json, text_of("a"));
    service_json_request(json, &(struct served_request){text_of("1"), text_of("a/b"), 250000000,
                                                        text_of("pump7"), text_of("{\"t\":2}")});
    service_json_node(json, text_of("a/b"));
    service_json_end(json);
}

#define REQUEST                   \
    "{\"id\":\"1\",\"node\":\"a/" \
    "b\",\"at\":0.250000,\"client\":\"pump7\",\"data\":\"{\\\"t\\\":2}\"}"

static void a_service_is_one_line_until_it_is_long(void **state)
{
    struct buffer out = {0};
    struct service_json json = {.out = &out, .prefix = "", .split_bytes = 1000};

    (void)state;
    write_service(&json);
    assert_written(&out, HEAD "\"nodes\":[\"a\",\"a/b\"],\"requests\":[" REQUEST "]}\n");

    json.prefix = "SERVICE ";
    json.split_bytes = 5;
    write_service(&json);
    assert_written(&out,
                   "SERVICE " HEAD "\"nodes\":[\"a\"],\"requests\":[" REQUEST "],\"more\":true}\n"
                   "SERVICE " HEAD "\"nodes\":[\"a/b\"],\"requests\":[]}\n");
    service_json_free(&json);
}

static void what_was_not_given_is_left_out(void **state)
{
    struct buffer out = {0};
    struct service_json json = {.out = &out, .prefix = ""};

    (void)state;
    service_json_begin(&json, &head);
    service_json_end(&json);
    assert_written(&out, "");

    service_json_begin(&json, &head);
    service_json_request(&json, &(struct served_request){.id = text_of("1"), .node = text_of("a")});
    service_json_end(&json);
    assert_written(&out, HEAD
                   "\"nodes\":[],\"requests\":[{\"id\":\"1\",\"node\":\"a\",\"at\":0.000000}]}\n");
    service_json_free(&json);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strings_stay_strings),
        cmocka_unit_test(only_well_formed_utf8_passes),
        cmocka_unit_test(quoted_text_is_one_visible_line_of_bounded_length),
        cmocka_unit_test(a_service_is_one_line_until_it_is_long),
        cmocka_unit_test(what_was_not_given_is_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
