#include "reference.h"

#include <float.h>
#include <stdlib.h>

#include "reference_rules.h"
#include "rounding.h"
#include "waiting.h"

/* Well below TOLERANCE, so a nudge breaks no exact tie. */
#define NUDGE_SIZE (16 * (long double)DBL_EPSILON)

struct reference {
    const struct instance *instance; /* Rounded to ticks, if it has any. */
    const struct event *true_events;
    struct coverage *coverage;
    uint32_t parent[NODES_MAX];
    long double weight[NODES_MAX];
    struct rules branches[BRANCHES_MAX];
    uint32_t branch_count;
    mlap_time now;
    size_t *leaving; /* The requests of the service that is being put together. */
    size_t leaving_count;
    struct schedule schedule;
};

/* Closes the nodes upward in the real tree, and takes every request there out of the backlog. */
static struct node_set remove_requests(struct reference *ref, struct backlog *backlog,
                                       const struct node_set *chosen)
{
    struct node_set closed = {0};
    size_t kept = 0;

    for (uint32_t node = 0; node < ref->instance->nodes; node++) {
        if (chosen->has[node])
            instance_add_path(ref->instance, node, &closed);
    }
    for (size_t i = 0; i < backlog->count; i++) {
        const struct event *request = backlog->requests[i];
        if (closed.has[request->node])
            ref->leaving[ref->leaving_count++] = (size_t)(request - ref->instance->events);
        else
            backlog->requests[kept++] = request;
    }
    backlog->count = kept;
    return closed;
}

/* Sends the requests that were removed as one service, trimmed to the paths that lead to them. */
static void send(struct reference *ref, mlap_time time, enum mlap_reason reason)
{
    struct service *service = schedule_add_service(&ref->schedule, time, reason);
    bool may_be_deadline = reason == MLAP_REASON_MATURE || reason == MLAP_REASON_TIMER;

    /* The requests of one node all leave in one round, so they are in order of arrival. */
    for (uint32_t node = 0; node < ref->instance->nodes; node++) {
        for (size_t i = 0; i < ref->leaving_count; i++) {
            const struct event *request = &ref->instance->events[ref->leaving[i]];
            if (request->node != node)
                continue;
            schedule_add_request(&ref->schedule, ref->leaving[i]);
            service->cost += instance_add_path(ref->instance, node, &service->nodes);
            if (!is_waiting_free(ref->instance, instance_branch(ref->instance, node)))
                service->wait += true_cost(&ref->true_events[ref->leaving[i]], time).value;
            if (may_be_deadline && working_deadline(ref->instance, request) <= ref->now)
                service->reason = MLAP_REASON_DEADLINE;
        }
    }
    ref->leaving_count = 0;
}

static void note_coverage(const struct reference *ref, const struct rules *rules,
                          const struct node_set *served, bool is_flush)
{
    struct node_set spanned = spanned_nodes(&rules->backlog);

    for (uint32_t node = 0; ref->coverage != NULL && node < ref->instance->nodes; node++) {
        uint32_t parent = ref->parent[node];
        if (!spanned.has[node] || parent == MLAP_NO_NODE || !served->has[parent])
            continue;
        mlap_time urgency = rules_urgency(rules, node).time;
        if (served->has[node]) {
            ref->coverage->stayed_mature += urgency < ref->now;
        } else if (!is_flush) {
            ref->coverage->left_behind += urgency != MLAP_NEVER;
            ref->coverage->left_mature += urgency < ref->now;
        }
    }
}

static void flush(struct reference *ref, uint32_t top, mlap_time time, enum mlap_reason reason)
{
    struct rules *rules = &ref->branches[instance_branch(ref->instance, top)];
    struct node_set chosen = spanned_nodes(&rules->backlog);

    if (!chosen.has[top])
        return;
    for (uint32_t node = 0; node < ref->instance->nodes; node++)
        chosen.has[node] = chosen.has[node] && is_within(ref->instance->parent, node, top);
    struct node_set served = remove_requests(ref, &rules->backlog, &chosen);
    note_coverage(ref, rules, &served, true);
    send(ref, time, reason);
}

/* Sends all that is due in a branch now. Returns when it will next be due. */
static mlap_time serve_branch(struct reference *ref, struct rules *rules)
{
    enum mlap_algorithm algorithm = rules->policy.algorithm;
    bool is_timed = algorithm == MLAP_TIMER || algorithm == MLAP_IMMEDIATE;
    struct moment due;

    if (ref->instance->max_batch > 0 && rules->backlog.count >= ref->instance->max_batch) {
        struct node_set all = spanned_nodes(&rules->backlog);
        remove_requests(ref, &rules->backlog, &all);
        send(ref, ref->now, MLAP_REASON_SIZE);
    }
    for (due = rules_due(rules); tick_before(ref->instance, due.time) <= ref->now;
         due = rules_due(rules)) {
        struct node_set chosen = rules_choose(rules, due);
        if (ref->coverage != NULL)
            ref->coverage->repeated_rounds += ref->leaving_count > 0;
        struct node_set served = remove_requests(ref, &rules->backlog, &chosen);
        note_coverage(ref, rules, &served, false);
    }
    if (ref->leaving_count > 0)
        send(ref, ref->now, is_timed ? MLAP_REASON_TIMER : MLAP_REASON_MATURE);
    return tick_before(ref->instance, due.time);
}

static void apply(struct reference *ref, const struct event *event)
{
    struct backlog *backlog = &ref->branches[instance_branch(ref->instance, event->node)].backlog;

    if (event->is_flush)
        flush(ref, event->node, ref->true_events[event - ref->instance->events].time,
              MLAP_REASON_FLUSH);
    else
        backlog->requests[backlog->count++] = event;
}

static void run(struct reference *ref)
{
    const struct instance *instance = ref->instance;
    size_t next = 0;

    ref->now = -MLAP_TIME_MAX;
    while (ref->now < instance->horizon) {
        for (; next < instance->event_count && instance->events[next].time == ref->now; next++)
            apply(ref, &instance->events[next]);
        mlap_time then =
            next < instance->event_count ? instance->events[next].time : instance->horizon;
        for (uint32_t branch = 0; branch < ref->branch_count; branch++) {
            mlap_time due = serve_branch(ref, &ref->branches[branch]);
            then = due < then ? due : then;
        }
        ref->now = then;
    }
    for (uint32_t node = 0; node < instance->nodes; node++) {
        if (instance->parent[node] == MLAP_NO_NODE)
            flush(ref, node, ref->now, MLAP_REASON_END);
    }
}

static long double nudged(double weight, uint32_t node, enum nudge nudge)
{
    bool is_up = nudge == NUDGE_UP || nudge == (node % 2 == 1 ? NUDGE_ODD_UP : NUDGE_EVEN_UP);

    if (nudge == NUDGE_NONE)
        return weight;
    return weight * (is_up ? 1 + NUDGE_SIZE : 1 - NUDGE_SIZE);
}

struct schedule reference_schedule(const struct instance *instance,
                                   struct reference_options options)
{
    size_t events = instance->event_count;
    struct instance rounded = rounded_instance(instance);
    struct reference ref = {.instance = &rounded,
                            .true_events = instance->events,
                            .coverage = options.coverage,
                            .branch_count = instance_branch_count(instance),
                            .leaving = must_allocate(events, sizeof(*ref.leaving)),
                            .schedule = schedule_new(instance)};
    const struct event **pending = must_allocate(BRANCHES_MAX * events, sizeof(struct event *));

    if (options.maturity == NULL)
        options.maturity = instance->nodes <= ENUMERABLE_NODES_MAX ? maturity_by_enumeration
                                                                   : maturity_by_recurrence;
    reduce(instance, ref.parent);
    for (uint32_t node = 0; node < instance->nodes; node++)
        ref.weight[node] = nudged(instance->weight[node], node, options.nudge);
    for (uint32_t branch = 0; branch < ref.branch_count; branch++)
        ref.branches[branch] = (struct rules){
            .policy = instance->policies[branch],
            .maturity = options.maturity,
            .backlog = {&rounded, ref.parent, ref.weight, &pending[branch * events], 0},
        };
    run(&ref);
    instance_free(&rounded);
    free(pending);
    free(ref.leaving);
    return ref.schedule;
}
