#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "mlap/tree.h"

#define TEST(name) cmocka_unit_test_setup_teardown(name, new_tree, free_tree)

static int new_tree(void **state)
{
    *state = mlap_tree_new();
    return *state != NULL ? 0 : -1;
}

static int free_tree(void **state)
{
    mlap_tree_free(*state);
    return 0;
}

static uint32_t add(struct mlap_tree *tree, uint32_t parent, const char *name, double weight)
{
    uint32_t node;

    assert_int_equal(mlap_tree_add(tree, parent, name, strlen(name), weight, &node), MLAP_OK);
    return node;
}

static enum mlap_status refusal(struct mlap_tree *tree, uint32_t parent, const char *name,
                                double weight)
{
    uint32_t size = mlap_tree_size(tree);
    uint32_t branches = mlap_tree_branch_count(tree);
    uint32_t node;
    enum mlap_status status = mlap_tree_add(tree, parent, name, strlen(name), weight, &node);

    assert_int_equal(mlap_tree_size(tree), size);
    assert_int_equal(mlap_tree_branch_count(tree), branches);
    return status;
}

static uint32_t find(const struct mlap_tree *tree, const char *path)
{
    return mlap_tree_find(tree, path, strlen(path));
}

static void an_empty_tree_has_nothing(void **state)
{
    assert_int_equal(mlap_tree_size(*state), 0);
    assert_int_equal(mlap_tree_branch_count(*state), 0);
    assert_int_equal(find(*state, "a"), MLAP_NO_NODE);
    mlap_tree_free(NULL);
}

static void nodes_are_numbered_depth_first(void **state)
{
    static const struct {
        const char *name, *path;
        uint32_t parent, end, branch;
    } nodes[] = {
        {"site", "site", MLAP_NO_NODE, 4, 0}, {"gw", "site/gw", 0, 3, 0},
        {"s1", "site/gw/s1", 1, 3, 0},        {"s1", "site/s1", 0, 4, 0},
        {"gw", "gw", MLAP_NO_NODE, 5, 1},
    };
    struct mlap_tree *tree = *state;

    for (uint32_t i = 0; i < 5; i++)
        assert_int_equal(add(tree, nodes[i].parent, nodes[i].name, i + 0.5), i);
    for (uint32_t i = 0; i < 5; i++) {
        size_t length;
        assert_string_equal(mlap_node_path(tree, i, &length), nodes[i].path);
        assert_int_equal(length, strlen(nodes[i].path));
        assert_int_equal(find(tree, nodes[i].path), i);
        assert_int_equal(mlap_node_parent(tree, i), nodes[i].parent);
        assert_int_equal(mlap_node_end(tree, i), nodes[i].end);
        assert_int_equal(mlap_node_branch(tree, i), nodes[i].branch);
        assert_true(mlap_node_weight(tree, i) == i + 0.5);
    }
    assert_int_equal(mlap_tree_branch_count(tree), 2);
    assert_int_equal(mlap_tree_branch_top(tree, 1), 4);
    assert_int_equal(mlap_tree_branch_depth(tree, 0), 3);
    assert_int_equal(mlap_tree_branch_depth(tree, 1), 1);
}

static void a_lookup_ignores_outer_slashes_and_nothing_else(void **state)
{
    const char *absent[] = {"", "/", "gw", "site//gw", "site/GW", "site/g", "site/gw/s", " site"};
    uint32_t gateway = add(*state, add(*state, MLAP_NO_NODE, "site", 1), "gw", 1);

    assert_int_equal(find(*state, "/site/gw/"), gateway);
    assert_int_equal(mlap_tree_find(*state, "site/gw17", 7), gateway);
    for (size_t i = 0; i < sizeof(absent) / sizeof(*absent); i++)
        assert_int_equal(find(*state, absent[i]), MLAP_NO_NODE);
}

static void a_name_is_utf8_without_spaces_controls_or_punctuation_of_the_protocol(void **state)
{
    const char *bad[] = {"",         "a b",          "a\tb", "a\n",  "\x7f",     "a/b",
                         "a=b",      "a,b",          "{a",   "a}",   "*",        "\xc2\x85",
                         "\xc2\xa0", "\xe2\x80\xa8", "\xff", "\xc3", "\xc0\xaf", "\xed\xa0\x80"};
    const char *good[] = {"a", "A", "10.0.0.1:80", "\"<&>\\", "t\xc3\xbcr", "\xf0\x9f\x9a\xaa"};
    uint32_t node;

    for (size_t i = 0; i < sizeof(bad) / sizeof(*bad); i++)
        assert_int_equal(refusal(*state, MLAP_NO_NODE, bad[i], 1), MLAP_BAD_NAME);
    assert_int_equal(mlap_tree_add(*state, MLAP_NO_NODE, "a\0b", 3, 1, &node), MLAP_BAD_NAME);
    for (size_t i = 0; i < sizeof(good) / sizeof(*good); i++)
        assert_string_equal(mlap_node_path(*state, add(*state, MLAP_NO_NODE, good[i], 1), NULL),
                            good[i]);
}

static void a_weight_is_positive_and_bounded(void **state)
{
    const double bad[] = {0, -1, NAN, INFINITY, MLAP_COST_MAX * 2};

    for (size_t i = 0; i < sizeof(bad) / sizeof(*bad); i++)
        assert_int_equal(refusal(*state, MLAP_NO_NODE, "a", bad[i]), MLAP_BAD_WEIGHT);
    add(*state, MLAP_NO_NODE, "light", 1e-300);
    add(*state, MLAP_NO_NODE, "heavy", MLAP_COST_MAX);
}

static void a_parent_must_still_be_open_and_its_children_distinct(void **state)
{
    uint32_t top = add(*state, MLAP_NO_NODE, "top", 1);
    uint32_t first = add(*state, top, "first", 1);
    uint32_t second = add(*state, top, "second", 1);

    assert_int_equal(refusal(*state, first, "late", 1), MLAP_BAD_NODE);
    assert_int_equal(refusal(*state, second + 1, "orphan", 1), MLAP_BAD_NODE);
    assert_int_equal(refusal(*state, top, "first", 2), MLAP_DUPLICATE_NODE);
    assert_int_equal(refusal(*state, MLAP_NO_NODE, "top", 2), MLAP_DUPLICATE_NODE);
    /* The refusals closed nothing. */
    assert_string_equal(mlap_node_path(*state, add(*state, second, "x", 1), NULL), "top/second/x");
}

static void depth_and_path_length_are_limited(void **state)
{
    char name[MLAP_PATH_BYTES_MAX] = {0};
    uint32_t node = MLAP_NO_NODE;

    for (int depth = 0; depth < MLAP_DEPTH_MAX; depth++)
        node = add(*state, node, "n", 1);
    assert_int_equal(mlap_tree_branch_depth(*state, 0), MLAP_DEPTH_MAX);
    assert_int_equal(refusal(*state, node, "n", 1), MLAP_TOO_DEEP);

    memset(name, 'x', MLAP_PATH_BYTES_MAX - strlen("/y"));
    node = add(*state, MLAP_NO_NODE, name, 1);
    assert_int_equal(refusal(*state, node, "yy", 1), MLAP_TOO_LARGE);
    node = add(*state, node, "y", 1);
    assert_int_equal(find(*state, mlap_node_path(*state, node, NULL)), node);
}

static void every_node_of_a_wide_tree_is_found(void **state)
{
    enum { SENSORS = 20000 };
    uint32_t top = add(*state, MLAP_NO_NODE, "g", 1);
    char path[32];

    for (int i = 1; i <= SENSORS; i++) {
        snprintf(path, sizeof(path), "s%d", i);
        add(*state, top, path, 1);
    }
    for (int i = 1; i <= SENSORS + 1; i++) {
        snprintf(path, sizeof(path), "g/s%d", i);
        assert_int_equal(find(*state, path), i <= SENSORS ? (uint32_t)i : MLAP_NO_NODE);
    }
}

static void short_and_long_paths_are_kept_whole(void **state)
{
    enum { LONGEST = 100 };
    char name[LONGEST + 1] = "";

    for (size_t length = 1; length <= LONGEST; length++) {
        name[length - 1] = 'n';
        add(*state, MLAP_NO_NODE, name, 1);
    }
    for (uint32_t node = LONGEST; node-- > 0; name[node] = '\0') {
        assert_int_equal(find(*state, name), node);
        assert_string_equal(mlap_node_path(*state, node, NULL), name);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(an_empty_tree_has_nothing),
        TEST(nodes_are_numbered_depth_first),
        TEST(a_lookup_ignores_outer_slashes_and_nothing_else),
        TEST(a_name_is_utf8_without_spaces_controls_or_punctuation_of_the_protocol),
        TEST(a_weight_is_positive_and_bounded),
        TEST(a_parent_must_still_be_open_and_its_children_distinct),
        TEST(depth_and_path_length_are_limited),
        TEST(short_and_long_paths_are_kept_whole),
        TEST(every_node_of_a_wide_tree_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
