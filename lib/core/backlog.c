#include "core/backlog.h"

#include <stdlib.h>

bool backlog_init(struct backlog *backlog, uint32_t nodes)
{
    *backlog = (struct backlog){.last = calloc(nodes, sizeof(struct mlap_request *)),
                                .busy = calloc(nodes, sizeof(uint32_t) * 2)};
    if (backlog->last == NULL || backlog->busy == NULL)
        return false;
    backlog->place = backlog->busy + nodes;
    return true;
}

void backlog_free(struct backlog *backlog)
{
    free(backlog->last);
    free(backlog->busy);
}

void backlog_add(struct backlog *backlog, uint32_t node, struct mlap_request *request)
{
    struct mlap_request *last = backlog->last[node];

    if (last == NULL) {
        request->next = request;
        backlog->place[node] = backlog->busy_count;
        backlog->busy[backlog->busy_count++] = node;
    } else {
        request->next = last->next;
        last->next = request;
    }
    backlog->last[node] = request;
    backlog->count++;
}

struct mlap_request *backlog_take(struct backlog *backlog, uint32_t node)
{
    struct mlap_request *ring = backlog->last[node];
    uint32_t moved = backlog->busy[--backlog->busy_count];

    backlog->busy[backlog->place[node]] = moved;
    backlog->place[moved] = backlog->place[node];
    backlog->last[node] = NULL;
    return ring;
}
