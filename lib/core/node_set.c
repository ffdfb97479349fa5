#include "core/node_set.h"

#include <stdlib.h>

/* Reading this many words of marks costs about as much as sorting one node by comparison. */
enum { WORDS_PER_NODE = 32 };

bool node_set_init(struct node_set *set, uint32_t capacity)
{
    *set = (struct node_set){.nodes = calloc(capacity + 1, sizeof(*set->nodes)),
                             .marks = calloc(capacity / 64 + 1, sizeof(*set->marks))};
    return set->nodes != NULL && set->marks != NULL;
}

void node_set_free(struct node_set *set)
{
    free(set->nodes);
    free(set->marks);
}

void node_set_clear(struct node_set *set)
{
    while (set->count > 0)
        set->marks[set->nodes[--set->count] / 64] = 0;
}

void node_set_add_path(struct node_set *set, const struct shape *shape, uint32_t node)
{
    if (node == MLAP_NO_NODE || node_set_has(set, node))
        return;
    node_set_add_path(set, shape, shape_parent(shape, node));
    node_set_add(set, node);
}

static void sift(uint32_t *nodes, uint32_t hole, uint32_t count)
{
    uint32_t node = nodes[hole];

    for (uint32_t child = hole * 2 + 1; child < count; child = hole * 2 + 1) {
        if (child + 1 < count && nodes[child + 1] > nodes[child])
            child++;
        if (nodes[child] < node)
            break;
        nodes[hole] = nodes[child];
        hole = child;
    }
    nodes[hole] = node;
}

/* Not qsort(), which may allocate. */
static void heapsort_nodes(uint32_t *nodes, uint32_t count)
{
    for (uint32_t hole = count / 2; hole > 0; hole--)
        sift(nodes, hole - 1, count);
    while (count > 1) {
        uint32_t largest = nodes[0];
        nodes[0] = nodes[--count];
        nodes[count] = largest;
        sift(nodes, 0, count);
    }
}

void node_set_sort(struct node_set *set)
{
    uint32_t largest = 0;

    for (uint32_t i = 0; i < set->count; i++)
        largest = set->nodes[i] > largest ? set->nodes[i] : largest;
    if (largest / 64 / WORDS_PER_NODE >= set->count) {
        heapsort_nodes(set->nodes, set->count);
        return;
    }
    set->count = 0;
    for (uint32_t word = 0; word <= largest / 64; word++) {
        for (uint64_t bits = set->marks[word]; bits != 0; bits &= bits - 1)
            set->nodes[set->count++] = word * 64 + (uint32_t)__builtin_ctzll(bits);
    }
}
