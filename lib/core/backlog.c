#include "core/backlog.h"

#include <stdlib.h>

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
