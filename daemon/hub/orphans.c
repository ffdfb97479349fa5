#include "hub/orphans.h"

#include <stdlib.h>

#include "format/path.h"
#include "hub/service.h"
#include "os/log.h"

struct orphan {
    struct text path;
    struct entry *entry;
    size_t place;
};

static int compare_orphans(const void *left, const void *right)
{
    const struct orphan *a = left;
    const struct orphan *b = right;
    int order = path_compare(a->path, b->path);

    return order != 0 ? order : (a->place > b->place) - (a->place < b->place);
}

static double weight_below(const struct mlap_tree *tree, struct text path, struct text above)
{
    double weight = 0;

    while (above.length < path.length) {
        above = path_step(path, above);
        uint32_t node = mlap_tree_find(tree, above.bytes, above.length);
        weight += node != MLAP_NO_NODE ? mlap_node_weight(tree, node) : 0;
    }
    return weight;
}

/* Serves the first orphan's branch, and returns how many it took. */
static size_t serve_branch(struct hub *hub, const struct mlap_tree *weights,
                           const struct orphan *orphans, size_t count)
{
    struct text top = path_step(orphans[0].path, (struct text){0});
    struct text previous = {"", 0};
    struct entry_queue queue = {0};
    struct mlap_service service = {.time = hub->now, .reason = MLAP_REASON_RELOAD};
    size_t taken = 0;

    for (; taken < count && path_is_under(orphans[taken].path, top); taken++) {
        struct text path = orphans[taken].path;

        service.cost += weight_below(weights, path, path_common(path, previous));
        service.unbatched_cost += weight_below(weights, path, (struct text){0});
        service.wait += mlap_request_wait(&orphans[taken].entry->request, hub->now);
        entry_queue_add(&queue, orphans[taken].entry);
        previous = path;
    }
    service.requests = queue.first;
    service_decide(hub, &service);
    return taken;
}

void orphans_serve(struct hub *hub, const struct mlap_tree *weights)
{
    struct mlap_request *first = hub->orphans.first;
    size_t count = 0;

    for (const struct mlap_request *request = first; request != NULL; request = request->next)
        count++;
    hub->orphans = (struct entry_queue){0};
    if (count == 0 || hub->failure != NULL)
        return;

    struct orphan *orphans = calloc(count, sizeof(*orphans));
    if (orphans == NULL) {
        hub_out_of_memory(hub);
        return;
    }
    for (size_t i = 0; first != NULL; i++, first = first->next)
        orphans[i] = (struct orphan){entry_path(hub, entry_of(first)), entry_of(first), i};
    qsort(orphans, count, sizeof(*orphans), compare_orphans);
    for (size_t done = 0; done < count;)
        done += serve_branch(hub, weights, orphans + done, count - done);
    free(orphans);
    log_limited(LEVEL_INFO, "served %zu requests at once: the config has no place for them", count);
}
