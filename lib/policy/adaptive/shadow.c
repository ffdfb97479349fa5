#include "policy/adaptive/shadow.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/corners.h"
#include "core/waiting.h"

/* Unspent credit fades over this many of the shadow's services, so that none is hoarded. */
#define CREDIT_MEMORY 64

struct copy {
    struct mlap_request request;
    struct curve_walker walker; /* In use once it is overdue. */
    uint64_t services;          /* Those of its node when it came. */
    struct mlap_point curve[];
};

static struct copy *copy_of(struct mlap_request *request)
{
    return OWNER(request, struct copy, request);
}

static void free_copy(struct shadow *shadow, struct copy *copy)
{
    shadow->curves -= copy->request.curve_points > 0;
    free(copy);
}

static void free_copies(struct shadow *shadow, const struct backlog *backlog)
{
    for (uint32_t node = backlog_next_busy(backlog, 0); node != MLAP_NO_NODE;
         node = backlog_next_busy(backlog, node + 1)) {
        for (struct mlap_request *next, *at = backlog_newest(backlog, node); at; at = next) {
            next = at->next;
            free_copy(shadow, copy_of(at));
        }
    }
}

bool shadow_init(struct shadow *shadow, const struct branch *real)
{
    const struct mlap_options options = {
        .max_batch = real->max_batch, .deadline_lead = real->deadline_lead, .seed = real->seed};
    const struct mlap_policy onltree = {MLAP_ONLTREE, 0};

    shadow->real = real;
    shadow->nodes = calloc(real->shape.size, sizeof(*shadow->nodes));
    return shadow->nodes != NULL && backlog_init(&shadow->overdue, real->shape.size) &&
           workspace_init(&shadow->workspace, real->shape.size) &&
           branch_new(real->shape, onltree, &options, &shadow->branch) == MLAP_OK;
}

void shadow_free(struct shadow *shadow)
{
    if (shadow->branch != NULL)
        free_copies(shadow, &shadow->branch->backlog);
    free_copies(shadow, &shadow->overdue);
    branch_free(shadow->branch);
    backlog_free(&shadow->overdue);
    workspace_free(&shadow->workspace);
    heap_free(&shadow->corners);
    free(shadow->nodes);
}

/* A reload may have moved the real branch to another tree since the last call. */
static const struct shape *follow_shape(struct shadow *shadow)
{
    branch_move(shadow->branch, shadow->real->shape);
    return &shadow->real->shape;
}

static struct copy *new_copy(struct shadow *shadow, uint32_t node,
                             const struct mlap_request *request)
{
    size_t curve_bytes = request->curve_points * sizeof(*request->curve);

    if (curve_bytes > 0 && !heap_reserve(&shadow->corners, shadow->curves + 1))
        return NULL;
    struct copy *copy = malloc(sizeof(*copy) + curve_bytes);
    if (copy == NULL)
        return NULL;
    copy->request = *request;
    copy->request.curve = copy->curve;
    copy->walker = (struct curve_walker){.request = &copy->request};
    copy->services = shadow->nodes[node].services;
    if (curve_bytes > 0) {
        memcpy(copy->curve, request->curve, curve_bytes);
        shadow->curves++;
    }
    return copy;
}

bool shadow_arrive(struct shadow *shadow, uint32_t node, const struct mlap_request *request)
{
    const struct shape *shape = follow_shape(shadow);
    bool was_empty = !backlog_is_busy(&shadow->branch->backlog, node);
    struct copy *copy = new_copy(shadow, node, request);

    if (copy == NULL)
        return false;
    if (branch_add(shadow->branch, node, &copy->request) != MLAP_OK) {
        free_copy(shadow, copy);
        return false;
    }
    for (; was_empty && node != MLAP_NO_NODE && shadow->nodes[node].spanned++ == 0;
         node = shape_parent(shape, node)) {
        shadow->span += shape_weight(shape, node);
        shadow->credit += SHADOW_ALLOWANCE * shape_weight(shape, node);
    }
    return true;
}

/* Pays for the waiting up to `now`. A jump at `now` can still be avoided, and stays in the line. */
static void settle(struct shadow *shadow, mlap_time now)
{
    struct line *owed = &shadow->owed.line;

    line_advance(owed, now);
    shadow->credit = fmax(0, shadow->credit - owed->value);
    *owed = (struct line){.since = now, .rise = owed->rise, .slope = owed->slope};
}

static void make_overdue(struct shadow *shadow, uint32_t node, struct copy *copy, mlap_time now)
{
    struct line line = corners_follow(&shadow->corners, &copy->walker, now).line;
    struct tally cost = {.line = {.since = now, .slope = line.slope}};

    if (line.since == now)
        cost.line.rise = fmax(0, line.value + line.rise - mlap_request_wait(&copy->request, now));
    tally_add(&shadow->owed, &cost);
    backlog_add(&shadow->overdue, node, &copy->request);
}

/*
 * Of one node's copies at the head of a list, keeps the overdue and returns the rest of the list.
 * Those without a curve are folded into one, which has the sum of their rates.
 */
static struct mlap_request *sift_copies(struct shadow *shadow, uint32_t node,
                                        struct mlap_request *list, mlap_time now)
{
    struct copy *linear = NULL;

    for (uint32_t number = list->node; list != NULL && list->node == number;) {
        struct copy *copy = copy_of(list);

        list = list->next;
        if (copy->services != shadow->nodes[node].services) {
            free_copy(shadow, copy);
        } else if (copy->request.curve_points > 0) {
            make_overdue(shadow, node, copy, now);
        } else if (linear == NULL) {
            linear = copy;
        } else {
            linear->request.rate += copy->request.rate;
            free_copy(shadow, copy);
        }
    }
    if (linear != NULL)
        make_overdue(shadow, node, linear, now);
    return list;
}

/* The node has lost its copies. Returns the weight that this takes from the span. */
static double unspan(struct shadow *shadow, uint32_t node)
{
    const struct shape *shape = &shadow->real->shape;
    double weight = 0;

    for (; node != MLAP_NO_NODE && --shadow->nodes[node].spanned == 0;
         node = shape_parent(shape, node))
        weight += shape_weight(shape, node);
    return weight;
}

/*
 * The span was credited when it grew, and its share of the credit does not fade. Waiting counts
 * only up to the service's weight: more can only come from before the requests' receipt.
 */
static void earn(struct shadow *shadow, const struct mlap_service *service, double unspanned)
{
    double cost = fmax(0, service->cost - unspanned) + fmin(service->wait, service->cost);

    shadow->span = shadow->nodes[0].spanned > 0 ? fmax(0, shadow->span - unspanned) : 0;
    shadow->credit -= fmax(0, shadow->credit - SHADOW_ALLOWANCE * shadow->span) / CREDIT_MEMORY;
    shadow->credit += SHADOW_ALLOWANCE * cost;
}

bool shadow_run(struct shadow *shadow, mlap_time now, bool flush)
{
    if (!flush && branch_next_wake(shadow->branch) > now)
        return false;
    const struct shape *shape = follow_shape(shadow);
    struct mlap_service service = {.time = now, .due = now};
    double unspanned = 0;

    if (flush ? !branch_flush(shadow->branch, 0, &shadow->workspace, &service)
              : !branch_take(shadow->branch, &shadow->workspace, &service))
        return false;
    settle(shadow, now);
    for (struct mlap_request *request = service.requests; request != NULL;) {
        uint32_t node = request->node - shape->top;

        unspanned += unspan(shadow, node);
        request = sift_copies(shadow, node, request, now);
    }
    earn(shadow, &service, unspanned);
    return true;
}

static void drop_overdue(struct shadow *shadow, uint32_t node, mlap_time now)
{
    for (struct mlap_request *next, *at = backlog_take(&shadow->overdue, node); at; at = next) {
        struct copy *copy = copy_of(at);

        next = at->next;
        tally_add(&shadow->owed,
                  &(struct tally){.line = {.since = now, .slope = -copy->walker.slope}});
        heap_remove(&shadow->corners, &copy->walker.queued);
        shadow->overdue.count--;
        free_copy(shadow, copy);
    }
}

void shadow_served(struct shadow *shadow, const struct node_set *nodes, mlap_time now)
{
    settle(shadow, now);
    for (uint32_t i = 0; i < nodes->count; i++) {
        uint32_t node = nodes->nodes[i];

        shadow->nodes[node].services++;
        if (backlog_is_busy(&shadow->overdue, node))
            drop_overdue(shadow, node, now);
    }
    if (shadow->overdue.count == 0)
        shadow->owed = (struct tally){0};
}

bool shadow_spend(struct shadow *shadow, double cost, mlap_time now)
{
    settle(shadow, now);
    if (cost > shadow->credit)
        return false;
    shadow->credit -= cost;
    return true;
}

/* A nanosecond early, since the root is rounded. */
static mlap_time time_of_ruin(const struct shadow *shadow)
{
    if (line_is_constant(&shadow->owed.line))
        return MLAP_NEVER;
    mlap_time root = line_root(&shadow->owed.line, shadow->credit).time;
    return root < TIME_BEYOND ? root - 1 : MLAP_NEVER;
}

mlap_time shadow_next_check(const struct shadow *shadow)
{
    return time_min(time_of_ruin(shadow), heap_first_key(&shadow->corners).time);
}

bool shadow_can_wait(struct shadow *shadow, mlap_time now)
{
    if (shadow_next_check(shadow) > now)
        return true;
    settle(shadow, now);
    while (heap_first_key(&shadow->corners).time <= now) {
        struct piece piece;
        struct tally change =
            corners_turn(&shadow->corners, corners_first(&shadow->corners), &piece);
        tally_add(&shadow->owed, &change);
    }
    return time_of_ruin(shadow) > now;
}
