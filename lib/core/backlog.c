#include "core/backlog.h"

#include <stdlib.h>

#include "core/cache.h"

static uint32_t words_for(uint32_t bits)
{
    return bits / 64 + 1;
}

static uint64_t bit_of(uint32_t place)
{
    return UINT64_C(1) << place % 64;
}

bool backlog_init(struct backlog *backlog, uint32_t nodes)
{
    uint32_t words = words_for(nodes);

    *backlog = (struct backlog){.stacks = calloc(nodes, sizeof(struct mlap_request *)),
                                .busy = calloc(words + words_for(words), sizeof(uint64_t))};
    if (backlog->stacks == NULL || backlog->busy == NULL)
        return false;
    backlog->summary = backlog->busy + words;
    backlog->nodes = nodes;
    return true;
}

void backlog_free(struct backlog *backlog)
{
    free(backlog->stacks);
    free(backlog->busy);
}

void backlog_add(struct backlog *backlog, uint32_t node, struct mlap_request *request)
{
    request->next = backlog->stacks[node];
    backlog->stacks[node] = request;
    backlog->busy[node / 64] |= bit_of(node);
    backlog->summary[node / 64 / 64] |= bit_of(node / 64);
    backlog->count++;
}

static uint64_t bits_from(const uint64_t *words, uint32_t place)
{
    return words[place / 64] & ~(bit_of(place) - 1);
}

uint32_t backlog_next_busy(const struct backlog *backlog, uint32_t node)
{
    if (node >= backlog->nodes)
        return MLAP_NO_NODE;
    uint64_t bits = bits_from(backlog->busy, node);
    if (bits != 0)
        return node / 64 * 64 + (uint32_t)__builtin_ctzll(bits);

    for (uint32_t word = node / 64 + 1; word < words_for(backlog->nodes);
         word = (word / 64 + 1) * 64) {
        bits = bits_from(backlog->summary, word);
        if (bits != 0) {
            word = word / 64 * 64 + (uint32_t)__builtin_ctzll(bits);
            return word * 64 + (uint32_t)__builtin_ctzll(backlog->busy[word]);
        }
    }
    return MLAP_NO_NODE;
}

void backlog_set_aside(struct backlog *backlog, uint32_t node)
{
    backlog->busy[node / 64] &= ~bit_of(node);
    if (backlog->busy[node / 64] == 0)
        backlog->summary[node / 64 / 64] &= ~bit_of(node / 64);
}

struct mlap_request *backlog_take(struct backlog *backlog, uint32_t node)
{
    struct mlap_request *stack = backlog->stacks[node];

    backlog_set_aside(backlog, node);
    backlog->stacks[node] = NULL;
    return stack;
}

struct mlap_request *backlog_oldest_first(struct mlap_request *stack)
{
    struct mlap_request *list = NULL;

    while (stack != NULL) {
        struct mlap_request *request = stack;

        stack = request->next;
        request->next = list;
        list = request;
    }
    return list;
}

/* Walks several stacks at once, since each step of one waits for memory. */
void backlog_renumber(struct backlog *backlog, uint32_t top)
{
    enum { WALKS = 32 };
    struct mlap_request *next[WALKS] = {0};
    uint32_t nodes[WALKS] = {0};
    uint32_t unbegun = backlog_next_busy(backlog, 0);

    for (bool walking = true; walking;) {
        walking = false;
        for (size_t i = 0; i < WALKS; i++) {
            if (next[i] != NULL) {
                next[i]->node = top + nodes[i];
                next[i] = next[i]->next;
            }
            if (next[i] == NULL && unbegun != MLAP_NO_NODE) {
                nodes[i] = unbegun;
                next[i] = backlog->stacks[unbegun];
                unbegun = backlog_next_busy(backlog, unbegun + 1);
            }
            if (next[i] != NULL) {
                prefetch(next[i]);
                prefetch(&next[i]->next);
                walking = true;
            }
        }
    }
}
