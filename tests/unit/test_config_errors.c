/* Each mistake in a config is reported with its place and cause. */
#include "text_checks.h"

#include "format/config.h"

#define TREE "tree: {a: 1}\n"

static void assert_problem(struct text yaml, const char *part)
{
    struct buffer errors = {0};

    assert_null(config_parse(yaml, "c", &errors));
    assert_refused(yaml.bytes, string_of(&errors), part);
    buffer_free(&errors);
}

static void assert_problems(const char *const (*cases)[2], size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_problem(text_of(cases[i][0]), cases[i][1]);
}

static void bad_yaml(void **state)
{
    static const char *const cases[][2] = {
        {"# nothing\n", "c:1:1: the config is empty"},
        {TREE "---\n" TREE, "c:2:1: a second document"},
        {"tree:\n\ta: 1\n", "c:2:1: YAML does not allow a tab"},
        {"tree:\n  a: 1\n  \tb: 1\n", "c:3:3: YAML does not allow a tab"},
        {"listen:\n-\tunix:a\n", "c:2:2: YAML does not allow a tab"},
        {"listen:\t[::1]:80\n", "not valid YAML"},
        {"policy:\xc2\xa0onltree\n\n" TREE, "c:1:8: this is a no-break space"},
        {"```yaml\n" TREE "```\n", "c:1:1: this looks like a Markdown code fence"},
        {TREE "\r\n# caf\xe9\r\n", "c:3:6: this character is not UTF-8"},
        {TREE "# \x01\n", "c:2:3: the control character U+0001"},
        {"tree: {\"a\\0b\": 1}", "c:1:8: text must not hold a NUL"},
        {"tree: !include t.yaml", "c:1:7: tags are not supported"},
        {"tree: {s{1..2}: 1}", "quote any text with { }"},
        {"tree:\n  {1..2}: 1", "c:2:3: a key must be text; quote"},
        {"tree:\n  a: 1\n b: 1\n", "check the indentation"},
        {"tree: *t", "c:1:7: the alias 't' has no anchor"},
        {"tree: &t {a: {weight: 1, children: *t}}", "c:1:36: the alias 't' lies inside its own"},
        {"tree: {<<: 1}", "c:1:8: << merges a mapping"},
    };
    static const char utf16[] = "\xff\xfet\0:\0\n\0\t\0a\0";

    (void)state;
    assert_problems(cases, COUNT(cases));
    assert_problem((struct text){utf16, sizeof(utf16) - 1}, "c:2:1: YAML does not allow a tab");
    assert_problem((struct text){utf16, sizeof(utf16) - 2}, "c:2:2: this character is not UTF-16");
}

static void bad_keys(void **state)
{
    static const char *const cases[][2] = {
        {"policy: onltree", "c:1:1: the config needs a 'tree'"},
        {"- a", "c:1:1: a config must hold 'key: value' pairs, not a list"},
        {TREE "polcy: onltree", "c:2:1: unknown key 'polcy'; did you mean 'policy'?"},
        {TREE "listeners: []", "did you mean 'listen'?"},
        {TREE "MAX-BATCH: 1", "did you mean 'max_batch'?"},
        {TREE "defaults: {by: 1}", "c:2:12: unknown key 'by'; expected one of rate, within, curve"},
        {TREE "rate: 2", "c:2:1: unknown key 'rate'; put it under 'defaults'"},
        {"tree: {a: {weight: 1, within: 2s}}", "unknown key 'within'; put it under 'defaults'"},
        {"tree: {a: {weight: 1, gw1: 2}}", "the nodes below it go under 'children'"},
        {TREE "defaults: {rate:1}", "put a space after the colon"},
        {TREE "defaults: {curve: 1s:0,2s:5}", "c:2:24: unknown key '2s:5'; inside { } a comma"},
        {TREE TREE, "c:2:1: duplicate key 'tree'; the first is on line 1"},
        {TREE "policy:", "c:2:1: 'policy' has no value"},
        {TREE "policy: [onltree]", "c:2:1: 'policy' takes one value"},
        {TREE "policy: onltre", "c:2:9: unknown policy 'onltre'; did you mean 'onltree'?"},
        {TREE "policy: timr:5s", "did you mean 'timer:DURATION'?"},
        {TREE "policy: timer", "c:2:9: bad policy 'timer': give a duration"},
        {TREE "max_batch: 0", "c:2:12: bad max_batch '0': it must be at least 1"},
        {TREE "deadline_lead: soon", "c:2:16: bad deadline_lead 'soon': expected a duration"},
        {TREE "limits: {curve_points: 1025}", "it must be at most 1024"},
        {TREE "defaults: {curve: '1:1,2:2'}\nlimits: {curve_points: 1}", "c:2:19: bad curve"},
    };

    (void)state;
    assert_problems(cases, COUNT(cases));
}

static void bad_listeners(void **state)
{
    static const char *const cases[][2] = {
        {TREE "listen: []", "c:2:1: 'listen' needs at least one address"},
        {TREE "listen: tcp://hub.example:1", "c:2:9: bad address 'tcp://hub.example:1': the host"},
        {TREE "listen: {mode: 660}", "'listen' has no 'address'"},
        {TREE "listen: {address: 'unix:a', mode: 0668}", "c:2:35: bad mode '0668'"},
        {TREE "listen: {address: 'localhost:1', group: g}", "only for unix:"},
        {TREE "listen:\n- localhost:1\n- 127.0.0.1:1",
         "c:4:3: duplicate address; the one on line 3"},
        {TREE "listen:\n- tcp://[::]:1\n- tcp://[::1]:1", "c:4:3: duplicate address"},
        {TREE "listen:\n- unix:a\n- address: unix:a", "c:4:3: duplicate address"},
    };

    (void)state;
    assert_problems(cases, COUNT(cases));
}

static void bad_trees(void **state)
{
    static const char *const cases[][2] = {
        {"tree:", "c:1:1: the tree has no nodes"},
        {"tree:\n  a:\n", "c:2:3: 'a' has no 'weight'"},
        {"tree:\n  a: {weight: 1, children: [b]}", "c:2:28: 'children' must hold"},
        {"tree:\n  a: {weight: 1, children: {b: {weight: 1, policy: immediate}}}",
         "c:2:44: a policy holds for a whole branch"},
        {"tree:\n  s{1..9}: 1\n  s7: 1", "c:3:3: duplicate node 's7'; the first is on line 2"},
        {"tree:\n  s7: 1\n  s{1..9}: 1", "c:3:3: duplicate node 's7'; the first is on line 2"},
        {"tree:\n  s{1..11}{1..11}: 1", "duplicate node 's111'"},
        {"tree:\n  s{4..1}: 1", "c:2:3: bad node 's{4..1}': a range must run upwards"},
        {"tree:\n  s{a..c}: 1", "a range is two whole numbers"},
        {"tree:\n  s{1..9999999999}{1..9999999999}: 1", "more than 2000000 nodes"},
        {"limits: {nodes: 5}\ntree:\n  a{1..2}: {weight: 1, children: {b: 1, c: 1}}",
         "c:3:3: with 'a{1..2}' the tree has more than 5 nodes"},
    };

    (void)state;
    assert_problems(cases, COUNT(cases));
}

static void every_depth_is_checked_alike(void **state)
{
    static const char *const cases[][2] = {
        {"n: 0", "bad weight '0': it must be above 0"},
        {"n: -1", "bad weight '-1': it must be above 0"},
        {"n: .inf", "bad weight '.inf'"},
        {"n: {weight: 1e101}", "at most 1e100"},
        {"n: {wieght: 1}", "did you mean 'weight'?"},
        {"a b: 1", "bad node 'a b'"},
        {"a/b: 1", "bad node 'a/b'"},
        {"'': 1", "bad node ''"},
        {"n: 1, n: 2", "duplicate key 'n'"},
        {"n: {weight: 1, defaults: {rate: -1}}", "bad rate '-1'"},
    };
    static const char *const shapes[][2] = {
        {"tree: {", "}"},
        {"tree: {a: {weight: 1, children: {'b{1..2}': {weight: 1, children: {", "}}}}}"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT(cases) * COUNT(shapes); i++) {
        const char *const *shape = shapes[i % COUNT(shapes)];
        struct buffer yaml = {0};
        buffer_printf(&yaml, "%s%s%s", shape[0], cases[i / COUNT(shapes)][0], shape[1]);
        assert_problem(buffer_text(&yaml), cases[i / COUNT(shapes)][1]);
        buffer_free(&yaml);
    }
}

static void problems_come_together_once_each_in_the_files_order(void **state)
{
    struct buffer errors = {0};
    struct buffer yaml = {0};

    (void)state;
    assert_null(config_parse(text_of("tree:\n  a{1..3}: &a {wieght: 1}\n  b: *a\n"
                                     "  c{2..1}: {weight: 1, children: {d: 0}}\nmax_batch: 0\n"),
                             "c", &errors));
    assert_written(&errors, "c:2:16: unknown key 'wieght'; did you mean 'weight'?\n"
                            "c:4:3: bad node 'c{2..1}': a range must run upwards, as in {1..4}\n"
                            "c:4:38: bad weight '0': it must be above 0\n"
                            "c:5:12: bad max_batch '0': it must be at least 1\n");

    buffer_add_string(&yaml, "tree:\n");
    for (int i = 0; i < 100; i++)
        buffer_printf(&yaml, "  n%d: 0\n", i);
    assert_problem(buffer_text(&yaml), "c:21:8: bad weight '0': it must be above 0\nc: stopped");
    buffer_free(&yaml);
}

static void runaway_files_are_cut_short(void **state)
{
    struct buffer yaml = {0};

    (void)state;
    buffer_add_string(&yaml, "tree:\n  a0: &a0 {weight: 1}\n");
    for (int i = 0; i < 70; i++)
        buffer_printf(&yaml, "  a%d: &a%d {<<: [*a%d, *a%d]}\n", i + 1, i + 1, i, i);
    assert_problem(buffer_text(&yaml), "too large, with its aliases expanded");

    yaml.length = 0;
    buffer_add_string(&yaml, "tree:\n  a0: &a0 {weight: 1}\n");
    for (int i = 0; i < 70; i++)
        buffer_printf(&yaml, "  a%d: &a%d {<<: *a%d}\n", i + 1, i + 1, i);
    assert_problem(buffer_text(&yaml), "chained more than 64 deep");

    yaml.length = 0;
    for (int i = 0; i < 1000000; i++)
        buffer_add_char(&yaml, '[');
    assert_problem(text_of(string_of(&yaml)), "c:1:273: nested too deeply");
    buffer_free(&yaml);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_yaml),
        cmocka_unit_test(bad_keys),
        cmocka_unit_test(bad_listeners),
        cmocka_unit_test(bad_trees),
        cmocka_unit_test(every_depth_is_checked_alike),
        cmocka_unit_test(problems_come_together_once_each_in_the_files_order),
        cmocka_unit_test(runaway_files_are_cut_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
