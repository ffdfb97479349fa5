#include "core/backlog.h"

#include <stdlib.h>

#include "core/cache.h"

bool backlog_init(struct backlog *backlog, uint32_t nodes)
{
    *backlog = (struct backlog){.newest = calloc(nodes, sizeof(struct mlap_request *)),
                                .busy = calloc(nodes, sizeof(uint32_t) * 2)};
    if (backlog->newest == NULL || backlog->busy == NULL)
        return false;
    backlog->place = backlog->busy + nodes;
    return true;
}

void backlog_free(struct backlog *backlog)
{
    free(backlog->newest);
    free(backlog->busy);
}

void backlog_add(struct backlog *backlog, uint32_t node, struct mlap_request *request)
{
    if (backlog->newest[node] == NULL) {
        backlog->place[node] = backlog->busy_count;
        backlog->busy[backlog->busy_count++] = node;
    }
    request->next = backlog->newest[node];
    backlog->newest[node] = request;
    backlog->count++;
}

struct mlap_request *backlog_take(struct backlog *backlog, uint32_t node)
{
    struct mlap_request *stack = backlog->newest[node];
    uint32_t moved = backlog->busy[--backlog->busy_count];

    backlog->busy[backlog->place[node]] = moved;
    backlog->place[moved] = backlog->place[node];
    backlog->newest[node] = NULL;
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
    uint32_t begun = 0;

    for (bool walking = true; walking;) {
        walking = false;
        for (size_t i = 0; i < WALKS; i++) {
            if (next[i] != NULL) {
                next[i]->node = top + nodes[i];
                next[i] = next[i]->next;
            }
            if (next[i] == NULL && begun < backlog->busy_count) {
                nodes[i] = backlog->busy[begun++];
                next[i] = backlog->newest[nodes[i]];
            }
            if (next[i] != NULL) {
                prefetch(next[i]);
                prefetch(&next[i]->next);
                walking = true;
            }
        }
    }
}
