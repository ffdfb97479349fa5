#include "text_checks.h"

#include "format/address.h"

static void addresses_are_written_in_one_form(void **state)
{
    static const char *const cases[][2] = {
        {"tcp://127.0.0.1:0", "tcp://127.0.0.1:0"},
        {"TCP://[::1]:65535", "tcp://[::1]:65535"},
        {"tcp://hub.example", "tcp://hub.example:7117"},
        {"localhost:80", "tcp://localhost:80"},
        {"unix:a.sock", "unix:/etc/a.sock"},
        {"unix:///run/a.sock", "unix:/run/a.sock"},
    };
    struct address address;
    struct buffer out = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_null(parse_address(text_of(cases[i][0]), "/etc", &address));
        write_address(&out, &address);
        assert_written(&out, cases[i][1]);
    }
}

static void bad_addresses_are_refused(void **state)
{
    static const char *const cases[][2] = {
        {"", "expected"},          {"7117", "expected"},       {"udp://a:1", "expected"},
        {"tcp://:1", "expected"},  {"tcp://::1:80", "[IPV6]"}, {"tcp://[::1", "expected"},
        {"tcp://a:65536", "port"}, {"tcp://a:", "port"},       {"unix:", "path"},
        {"unix:a\nb", "control"},
    };
    struct address address;

    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_refused(cases[i][0], parse_address(text_of(cases[i][0]), NULL, &address),
                       cases[i][1]);
}

static void a_path_with_its_folder_must_fit_a_socket(void **state)
{
    struct address address;
    struct buffer text = {0};

    (void)state;
    buffer_printf(&text, "unix:%0*d", ADDRESS_PATH_BYTES_MAX - 2, 0);
    assert_null(parse_address(buffer_text(&text), "a", &address));
    assert_int_equal(strlen(address.name), ADDRESS_PATH_BYTES_MAX);
    assert_refused("a long path", parse_address(buffer_text(&text), "ab", &address), "107");
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(addresses_are_written_in_one_form),
        cmocka_unit_test(bad_addresses_are_refused),
        cmocka_unit_test(a_path_with_its_folder_must_fit_a_socket),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
