/* What valid configs mean. */
#include "text_checks.h"

#include "format/value.h"
#include "os/config_file.h"

static struct config *parse(struct text yaml)
{
    struct buffer errors = {0};
    struct config *config = config_parse(yaml, "etc/c.yaml", &errors);

    assert_written(&errors, "");
    assert_non_null(config);
    return config;
}

/* `expected` lists PATH=WEIGHT in the tree's order. */
static void assert_tree(struct text yaml, const char *expected)
{
    struct config *config = parse(yaml);
    struct buffer out = {0};

    for (uint32_t node = 0; node < mlap_tree_size(config->tree); node++)
        buffer_printf(&out, "%s%s=%g", node > 0 ? " " : "",
                      mlap_node_path(config->tree, node, NULL),
                      mlap_node_weight(config->tree, node));
    assert_written(&out, expected);
    config_free(config);
}

static const struct terms *defaults_at(const struct config *config, const char *path)
{
    uint32_t node = mlap_tree_find(config->tree, path, strlen(path));

    assert_int_not_equal(node, MLAP_NO_NODE);
    return config_node_defaults(config, node);
}

static void only_the_tree_is_required(void **state)
{
    struct config *config = parse(text_of("tree: {a: 1}"));
    struct buffer out = {0};

    (void)state;
    assert_int_equal(config->listener_count, 1);
    write_address(&out, &config->listeners[0].address);
    assert_written(&out, "tcp://127.0.0.1:7117");
    assert_int_equal(config->policies[0].algorithm, MLAP_ONLTREE);
    assert_int_equal(config->max_batch, 0);
    assert_int_equal(config->deadline_lead, 2000000);
    assert_int_equal(config->limits.line_bytes, 65536);
    assert_int_equal(config->limits.curve_points, 64);
    assert_int_equal(config->limits.nodes, 2000000);
    assert_int_equal(config->limits.future, 5 * MLAP_SECOND);
    assert_int_equal(config->limits.past, 604800 * MLAP_SECOND);
    assert_false(defaults_at(config, "a")->has_rate);
    config_free(config);
}

static void settings_are_read_in_any_order(void **state)
{
    struct config *config = parse(
        text_of("tree:\n  a{1..2}: {weight: 1, policy: 'timer:2s'}\n  b: 1\n"
                "policy: OnlTreeD\nmax_batch: 010\ndeadline_lead: 0\n"
                "limits: {line_bytes: 1MiB, curve_points: 2, nodes: 3, future: 1ns, past: 2ns}\n"));

    (void)state;
    assert_int_equal(config->policies[1].algorithm, MLAP_TIMER);
    assert_int_equal(config->policies[1].linger, 2 * MLAP_SECOND);
    assert_int_equal(config->policies[2].algorithm, MLAP_ONLTREED);
    assert_int_equal(config->max_batch, 10);
    assert_int_equal(config->deadline_lead, 0);
    assert_int_equal(config->limits.line_bytes, 1 << 20);
    assert_int_equal(config->limits.curve_points, 2);
    assert_int_equal(config->limits.nodes, 3);
    assert_int_equal(config->limits.future, 1);
    assert_int_equal(config->limits.past, 2);
    config_free(config);
}

static void listeners_get_numeric_hosts_and_whole_paths(void **state)
{
    struct config *config = parse(text_of("tree: {a: 1}\nallow_anonymous: true\nlisten:\n"
                                          "- tcp://localhost:0\n- tcp://127.0.0.1:0\n"
                                          "- tcp://[fe80:0::1%eth0]:9\n"
                                          "- {address: 'unix:s', mode: 660, group: staff}\n"));
    struct buffer out = {0};

    (void)state;
    for (size_t i = 0; i < config->listener_count; i++) {
        write_address(&out, &config->listeners[i].address);
        buffer_add_char(&out, ' ');
    }
    assert_written(&out, "tcp://127.0.0.1:0 tcp://127.0.0.1:0 tcp://[fe80::1%eth0]:9 unix:etc/s ");
    assert_int_equal(config->listeners[0].mode, -1);
    assert_int_equal(config->listeners[3].mode, 0660);
    assert_string_equal(config->listeners[3].group, "staff");
    config_free(config);
}

static void ranges_multiply_subtrees(void **state)
{
    (void)state;
    assert_tree(text_of("tree:\n  a{9..10}:\n    weight: 8\n    children:\n"
                        "      b{09..10}: {weight: 2, children: {c: 1}}\n      d: 3\n"),
                "a9=8 a9/b09=2 a9/b09/c=1 a9/b10=2 a9/b10/c=1 a9/d=3 "
                "a10=8 a10/b09=2 a10/b09/c=1 a10/b10=2 a10/b10/c=1 a10/d=3");
    assert_tree(text_of("tree: {'{0..1}x{7..8}y': 1, 'z{5..5}': 2}"),
                "0x7y=1 0x8y=1 1x7y=1 1x8y=1 z5=2");
}

static void names_are_never_taken_for_other_types(void **state)
{
    (void)state;
    assert_tree(text_of("tree: {010: 010, 1.50: 1e-6, no: '2', null: 3, weight: 4, '<<': 5}"),
                "010=10 1.50=1e-06 no=2 null=3 weight=4 <<=5");
}

static void own_keys_beat_merged_ones_and_earlier_sources_beat_later(void **state)
{
    (void)state;
    assert_tree(text_of("tree:\n"
                        "  a: &a {weight: &w 9, children: &x {p: 1, q: 2}}\n"
                        "  b: {<<: *a, weight: 7}\n"
                        "  c: {weight: *w, children: {<<: [{<<: *x, r: 3}, {r: 4, s: 5}], p: 6}}\n"
                        "  d: &a 8\n"
                        "  e: *a\n"),
                "a=9 a/p=1 a/q=2 b=7 b/p=1 b/q=2 c=9 c/q=2 c/r=3 c/s=5 c/p=6 d=8 e=8");
}

static void defaults_are_inherited_field_by_field_and_stored_once(void **state)
{
    struct config *config =
        parse(text_of("tree:\n  a{1..2}:\n    children:\n      plain: 1\n"
                      "      own: {weight: 1, defaults: {rate: 0, curve: '1s:2'}}\n"
                      "      twin: {weight: 1, defaults: {curve: '1:2', rate: 0}}\n"
                      "    weight: 4\n    defaults: {within: 3s}\n  b: 1\ndefaults: {rate: 5}\n"));
    const struct terms *plain = defaults_at(config, "a2/plain");
    const struct terms *own = defaults_at(config, "a2/own");

    (void)state;
    assert_true(plain->rate == 5 && plain->within == 3 * MLAP_SECOND && plain->curve_points == 0);
    assert_true(own->has_rate && own->rate == 0 && own->within == 3 * MLAP_SECOND);
    assert_true(own->curve_points == 1 && own->curve[0].cost == 2);
    assert_true(defaults_at(config, "b")->rate == 5 && !defaults_at(config, "b")->has_within);
    assert_ptr_equal(own, defaults_at(config, "a1/twin"));
    config_free(config);
}

static void unicode_encodings_read_alike(void **state)
{
    static const char latin[] = "tree:\r\n  caf\xe9:\t2\r\n";

    (void)state;
    assert_tree(text_of("\xef\xbb\xbf---\ntree:\n  caf\xc3\xa9: 2\n...\n"), "caf\xc3\xa9=2");
    for (int form = 0; form < 4; form++) {
        bool big_endian = form % 2 == 1;
        struct buffer yaml = {0};
        if (form >= 2)
            buffer_add_string(&yaml, big_endian ? "\xfe\xff" : "\xff\xfe");
        for (const char *letter = latin; *letter != '\0'; letter++)
            buffer_add(&yaml, (char[]){0, *letter, 0} + !big_endian, 2);
        assert_tree(buffer_text(&yaml), "caf\xc3\xa9=2");
        buffer_free(&yaml);
    }
}

static void write_chain(struct buffer *yaml, int depth)
{
    buffer_add_string(yaml, "tree:\n");
    for (int i = 0; i < depth; i++)
        buffer_printf(yaml, "%*s n:\n%*s  weight: 1\n%*s  defaults: {rate: 2}\n%*s  children:\n",
                      2 * i, "", 2 * i, "", 2 * i, "", 2 * i, "");
}

static void the_deepest_branch_loads_and_no_deeper(void **state)
{
    struct buffer yaml = {0};
    struct buffer errors = {0};

    (void)state;
    write_chain(&yaml, MLAP_DEPTH_MAX);
    struct config *config = parse(buffer_text(&yaml));
    assert_int_equal(mlap_tree_branch_depth(config->tree, 0), MLAP_DEPTH_MAX);
    config_free(config);

    yaml.length = 0;
    write_chain(&yaml, MLAP_DEPTH_MAX + 1);
    assert_null(config_parse(buffer_text(&yaml), "c", &errors));
    assert_written(&errors, "c:514:258: bad node 'n': a branch may be at most 128 nodes deep\n");
    buffer_free(&yaml);
}

/* A quadratic step would outlast the test's time limit. */
static void a_million_nodes_load(void **state)
{
    struct buffer yaml = {0};

    (void)state;
    buffer_add_string(&yaml, "tree:\n  r{1..500}: {weight: 2, children: {'s{1..999}': 1}}\n");
    for (int i = 0; i < 500000; i++)
        buffer_printf(&yaml, "  n%d: 1\n", i);
    struct config *config = parse(buffer_text(&yaml));
    assert_int_equal(mlap_tree_size(config->tree), 1000000);
    assert_ptr_equal(defaults_at(config, "r500/s999"), defaults_at(config, "n499999"));
    config_free(config);
    buffer_free(&yaml);
}

static void files_load_or_say_why_not(void **state)
{
    static const char *const examples[] = {"config/sensor-fleet.yaml", "config/ack-link.yaml",
                                           "config/replenishment.yaml"};
    static const uint32_t depths[] = {3, 1, 2};
    struct buffer errors = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(examples); i++) {
        struct config *config = config_load(examples[i], &errors);
        assert_written(&errors, "");
        assert_int_equal(mlap_tree_branch_depth(config->tree, 0), depths[i]);
        config_free(config);
    }
    assert_null(config_load("config/none", &errors));
    assert_written(&errors, "config/none: cannot read the config: No such file or directory\n");
    assert_null(config_load("config", &errors));
    assert_written(&errors, "config: cannot read the config: Is a directory\n");
    assert_null(config_load("/dev/zero", &errors));
    assert_refused("an endless file", string_of(&errors), "larger than 128 MiB");
    buffer_free(&errors);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_tree_is_required),
        cmocka_unit_test(settings_are_read_in_any_order),
        cmocka_unit_test(listeners_get_numeric_hosts_and_whole_paths),
        cmocka_unit_test(ranges_multiply_subtrees),
        cmocka_unit_test(names_are_never_taken_for_other_types),
        cmocka_unit_test(own_keys_beat_merged_ones_and_earlier_sources_beat_later),
        cmocka_unit_test(defaults_are_inherited_field_by_field_and_stored_once),
        cmocka_unit_test(unicode_encodings_read_alike),
        cmocka_unit_test(the_deepest_branch_loads_and_no_deeper),
        cmocka_unit_test(a_million_nodes_load),
        cmocka_unit_test(files_load_or_say_why_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
