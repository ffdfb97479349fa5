#include "instances.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>

static struct hard hard_new(size_t capacity)
{
    struct hard hard = {.tree = mlap_tree_new(),
                        .requests = calloc(capacity, sizeof(*hard.requests)),
                        .witness = calloc(capacity, sizeof(*hard.witness))};

    if (hard.tree == NULL || hard.requests == NULL || hard.witness == NULL)
        abort();
    return hard;
}

void hard_free(struct hard *hard)
{
    mlap_tree_free(hard->tree);
    free(hard->requests);
    free(hard->witness);
}

static uint32_t add_node(struct hard *hard, uint32_t parent, double weight)
{
    char name[16];
    size_t length = (size_t)snprintf(name, sizeof(name), "%u", mlap_tree_size(hard->tree));
    uint32_t node;

    assert_int_equal(mlap_tree_add(hard->tree, parent, name, length, weight, &node), MLAP_OK);
    return node;
}

/* Times are in seconds. */
static void add_request(struct hard *hard, uint32_t node, int64_t at, int64_t by, int64_t witness)
{
    hard->requests[hard->count] =
        (struct mlap_request){.node = node, .at = at * MLAP_SECOND, .deadline = by * MLAP_SECOND};
    hard->witness[hard->count++] = witness * MLAP_SECOND;
}

/*
 * Of the points 1 to B, the path keeps those that matter to a bidder who doubles: 1, 3, 7 and so
 * on, which fall due in turn, and 2, 6, 14, which it takes along. Each phase ends after the last
 * bid. Its farthest request, which would expire, instead waits for the end of all phases.
 */
struct hard hard_bidding(uint32_t rounds, uint32_t phases)
{
    const int64_t nodes = 2 * (int64_t)rounds;
    const int64_t end = nodes * phases;
    struct hard hard = hard_new((size_t)end);
    uint32_t last = MLAP_NO_NODE;

    for (uint32_t round = 1; round <= rounds; round++)
        last = add_node(&hard, add_node(&hard, last, 1), (1U << round) - 1);
    for (int64_t start = 0; start < end; start += nodes) {
        for (uint32_t node = 0; node < last; node++)
            add_request(&hard, node, start, start + node + 1, start);
        add_request(&hard, last, start, end, end);
    }
    return hard;
}

/*
 * The L^3 leaves of w fall due one by one. The leaves of its siblings have distant deadlines, and
 * get new requests all the time. The witness serves the first at once, and the others at the end.
 */
struct hard hard_broom(uint32_t factor)
{
    const uint32_t leaves = factor * factor * factor;
    struct hard hard = hard_new(leaves + (size_t)leaves * factor);
    uint32_t top = add_node(&hard, MLAP_NO_NODE, factor * factor);
    uint32_t busy = add_node(&hard, top, factor);

    for (uint32_t i = 1; i <= leaves; i++)
        add_request(&hard, add_node(&hard, busy, 1), 0, i, 0);
    for (uint32_t i = 1; i < factor; i++) {
        uint32_t sibling = add_node(&hard, top, factor);
        for (uint32_t j = 0; j < factor; j++)
            add_node(&hard, sibling, 1);
    }
    for (uint32_t now = 0; now < leaves; now += factor) {
        for (uint32_t node = mlap_node_end(hard.tree, busy); node < mlap_tree_size(hard.tree);
             node++) {
            if (mlap_node_parent(hard.tree, node) != top)
                add_request(&hard, node, now, leaves + 1, leaves + 1);
        }
    }
    return hard;
}

struct hard hard_straddle(double weight)
{
    struct hard hard = hard_new(4);
    uint32_t light = add_node(&hard, MLAP_NO_NODE, 1);
    uint32_t heavy = add_node(&hard, light, weight);

    add_request(&hard, heavy, 0, 2, 2);
    add_request(&hard, light, 1, 1, 1);
    add_request(&hard, heavy, 2, 4, 2);
    add_request(&hard, light, 3, 3, 3);
    return hard;
}

struct hard hard_lone_request(void)
{
    struct hard hard = hard_new(1);

    hard.requests[hard.count++] = (struct mlap_request){
        .node = add_node(&hard, MLAP_NO_NODE, 1), .deadline = MLAP_NEVER, .rate = 1};
    return hard;
}

/* The nodes lie at 2^i - 1 and 2^i, and each request is due at its distance. */
struct hard hard_ladder(uint32_t rungs)
{
    struct hard hard = hard_new(2 * (size_t)rungs);
    uint32_t last = MLAP_NO_NODE;
    int64_t reached = 0;

    for (uint32_t i = 0; i < 2 * rungs; i++) {
        int64_t distance = (INT64_C(2) << i / 2) - 1 + i % 2;

        last = add_node(&hard, last, (double)(distance - reached));
        add_request(&hard, last, 0, distance, 0);
        reached = distance;
    }
    return hard;
}
