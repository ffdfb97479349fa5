/*
 * OnlDoubling (Section 6.2): whenever the optimum doubles, serve what will be optimal when it
 * doubles again.
 *
 * The corners of the curves and the deadlines cut time into stretches. Each corner has two: the
 * jump, in which time stands still (Section 9), and the slope from there to the next corner. Within
 * a stretch all costs are linear, so the optimum is a minimum of lines. Newton's method then never
 * overshoots, and ends on the exact time after finitely many steps.
 */
#include <math.h>
#include <stdlib.h>

#include "core/waiting.h"
#include "mlap/offline.h"
#include "offline/covsubt.h"

/* A cost along a stretch, which runs from 0 to 1 in a jump, and otherwise in seconds. */
struct ramp {
    double start;
    double slope;
};

struct phase_node {
    struct ramp waiting;
    mlap_time served; /* An age, or MLAP_NEVER. */
};

/* One branch. All its times are ages. */
struct phase {
    struct shape shape;
    const struct mlap_request *requests;
    size_t count;
    struct phase_node *nodes;
    struct cover *cover;
    mlap_time *corners; /* Ascending, from 0. */
    size_t corner_count;
    double *optima; /* At the start of each stretch, or NAN. */
    size_t stretch; /* Twice its corner's number, plus 1 for the slope. */
};

static int compare_times(const void *left, const void *right)
{
    mlap_time a = *(const mlap_time *)left;
    mlap_time b = *(const mlap_time *)right;

    return (a > b) - (a < b);
}

static int compare_nodes(const void *left, const void *right)
{
    const struct mlap_request *a = left;
    const struct mlap_request *b = right;

    return (a->node > b->node) - (a->node < b->node);
}

static void list_corners(struct phase *phase)
{
    mlap_time *corners = phase->corners;
    size_t count = 1;

    corners[0] = 0;
    for (size_t i = 0; i < phase->count; i++) {
        const struct mlap_request *request = &phase->requests[i];

        for (uint32_t point = 0; point < request->curve_points; point++)
            corners[count++] = request->curve[point].age;
        if (request->deadline != MLAP_NEVER)
            corners[count++] = request->deadline;
    }
    qsort(corners, count, sizeof(*corners), compare_times);
    phase->corner_count = 1;
    for (size_t i = 1; i < count; i++) {
        if (corners[i] != corners[phase->corner_count - 1])
            corners[phase->corner_count++] = corners[i];
    }
    for (size_t stretch = 0; stretch < 2 * phase->corner_count; stretch++)
        phase->optima[stretch] = NAN;
}

static bool in_jump(const struct phase *phase)
{
    return phase->stretch % 2 == 0;
}

static double stretch_length(const struct phase *phase)
{
    size_t next = phase->stretch / 2 + 1;

    if (in_jump(phase))
        return 1;
    return next < phase->corner_count ? seconds(phase->corners[next] - phase->corners[next - 1])
                                      : INFINITY;
}

/* A deadline is a jump by the weight of its node's path, after which the node must be covered. */
static struct ramp ramp_of(const struct phase *phase, const struct mlap_request *request)
{
    mlap_time age = phase->corners[phase->stretch / 2];
    struct line line = waiting_piece(request, age).line;

    line_advance(&line, age);
    if (request->deadline < age || (request->deadline == age && !in_jump(phase)))
        return (struct ramp){INFINITY, 0};
    if (request->deadline == age)
        line.rise +=
            shape_path_weight(&phase->shape, request->node - phase->shape.top, MLAP_NO_NODE);
    return in_jump(phase) ? (struct ramp){line.value, line.rise}
                          : (struct ramp){line.value + line.rise, line.slope};
}

static void enter_stretch(struct phase *phase, size_t stretch)
{
    phase->stretch = stretch;
    for (uint32_t node = 0; node < phase->shape.size; node++)
        phase->nodes[node].waiting = (struct ramp){0};
    for (size_t i = 0; i < phase->count; i++) {
        struct ramp *sum = &phase->nodes[phase->requests[i].node - phase->shape.top].waiting;
        struct ramp ramp = ramp_of(phase, &phase->requests[i]);

        sum->start += ramp.start;
        sum->slope += ramp.slope;
    }
}

/* Covers the subtree that is optimal at a place in the stretch, and returns its cost all along. */
static struct ramp optimum_at(struct phase *phase, double place)
{
    struct ramp cost = {0};

    for (uint32_t node = 0; node < phase->shape.size; node++) {
        struct ramp waiting = phase->nodes[node].waiting;
        phase->cover[node].surplus = waiting.start + waiting.slope * place;
    }
    cover_branch(&phase->shape, phase->cover);
    for (uint32_t node = 0; node < phase->shape.size; node++) {
        struct ramp waiting = phase->nodes[node].waiting;
        bool covered = phase->cover[node].covered;

        cost.start += covered ? shape_weight(&phase->shape, node) : waiting.start;
        cost.slope += covered ? 0 : waiting.slope;
    }
    return cost;
}

static double optimum_at_start(struct phase *phase, size_t stretch)
{
    if (isnan(phase->optima[stretch])) {
        enter_stretch(phase, stretch);
        phase->optima[stretch] = optimum_at(phase, 0).start;
    }
    return phase->optima[stretch];
}

/*
 * Enters the last stretch that starts with an optimum below the target. Each search spans them all,
 * so that it repeats the steps of earlier ones, whose results are known.
 */
static void find_stretch(struct phase *phase, double target)
{
    size_t low = 0;
    size_t high = 2 * phase->corner_count;

    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;

        if (cost_reaches(optimum_at_start(phase, middle), target))
            high = middle;
        else
            low = middle;
    }
    enter_stretch(phase, low);
}

/*
 * Returns the first age at which the optimum reaches the target, and covers what is optimal then.
 * If it never does, that is MLAP_NEVER and what is optimal in the end.
 */
static mlap_time reach(struct phase *phase, double target)
{
    find_stretch(phase, target);

    mlap_time start = phase->corners[phase->stretch / 2];
    double length = stretch_length(phase);
    double place = 0;

    for (;;) {
        struct ramp cost = optimum_at(phase, place);
        if (cost_reaches(cost.start + cost.slope * place, target))
            break;
        double next = cost.slope > 0 ? fmin((target - cost.start) / cost.slope, length) : length;
        if (isinf(next))
            return MLAP_NEVER;
        if (next <= place)
            break;
        place = next;
    }
    if (in_jump(phase))
        return start;
    return place > seconds(MLAP_TIME_MAX) ? MLAP_NEVER
                                          : start + llround(place * (double)MLAP_SECOND);
}

static void run_phase(struct phase *phase, mlap_time expiry)
{
    double target = INFINITY;

    for (uint32_t node = 0; node < phase->shape.size; node++) {
        target = fmin(target, shape_weight(&phase->shape, node));
        phase->nodes[node].served = MLAP_NEVER;
    }
    list_corners(phase);

    /* Costs are left-continuous, so a jump at the expiry does not happen. */
    mlap_time age = reach(phase, target / 2);
    while (age <= expiry && phase->corners[phase->stretch / 2] < expiry) {
        mlap_time next = reach(phase, target);

        for (uint32_t node = 0; node < phase->shape.size; node++) {
            if (phase->cover[node].covered && phase->nodes[node].served == MLAP_NEVER)
                phase->nodes[node].served = age;
        }
        age = next;
        target *= 2;
    }
}

/* Runs each branch that has requests. `all` has the arrays of the whole tree. */
static void run_branches(const struct mlap_tree *tree, const struct phase *all, mlap_time expiry)
{
    for (size_t done = 0; done < all->count;) {
        struct shape shape = shape_of(tree, tree->nodes[all->requests[done].node].branch);
        struct phase phase = {.shape = shape,
                              .requests = &all->requests[done],
                              .nodes = all->nodes + shape.top,
                              .cover = all->cover + shape.top,
                              .corners = all->corners,
                              .optima = all->optima};

        for (; done < all->count && all->requests[done].node < shape.top + shape.size; done++)
            phase.count++;
        run_phase(&phase, expiry);
    }
}

/* Copies the requests in order of node, as if they arrived at time 0. NULL if memory is short. */
static struct mlap_request *copy_as_ages(const struct mlap_request *requests, size_t count)
{
    struct mlap_request *copies = calloc(count + 1, sizeof(*copies));

    if (copies == NULL)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        copies[i] = requests[i];
        copies[i].at = copies[i].received = 0;
        if (requests[i].deadline != MLAP_NEVER)
            copies[i].deadline =
                time_max(0, time_min(requests[i].deadline - requests[i].at, MLAP_TIME_MAX));
    }
    qsort(copies, count, sizeof(*copies), compare_nodes);
    return copies;
}

enum mlap_status mlap_onldoubling(const struct mlap_tree *tree, const struct mlap_request *requests,
                                  size_t count, mlap_time expiry, mlap_time *times)
{
    enum mlap_status status = phase_check(tree, requests, count, expiry);
    size_t corners = 1;

    if (status != MLAP_OK)
        return status;
    for (size_t i = 0; i < count; i++)
        corners += (size_t)requests[i].curve_points + 1;

    struct mlap_request *copies = copy_as_ages(requests, count);
    struct phase all = {.requests = copies,
                        .count = count,
                        .nodes = calloc(tree->size + 1, sizeof(*all.nodes)),
                        .cover = calloc(tree->size + 1, sizeof(*all.cover)),
                        .corners = calloc(corners, sizeof(*all.corners)),
                        .optima = calloc(corners, 2 * sizeof(*all.optima))};
    if (copies == NULL || all.nodes == NULL || all.cover == NULL || all.corners == NULL ||
        all.optima == NULL)
        status = MLAP_NO_MEMORY;
    else
        run_branches(tree, &all, expiry);
    for (size_t i = 0; i < count && status == MLAP_OK; i++) {
        mlap_time age = all.nodes[requests[i].node].served;
        times[i] = age == MLAP_NEVER ? MLAP_NEVER : requests[i].at + age;
    }
    free(copies);
    free(all.nodes);
    free(all.cover);
    free(all.corners);
    free(all.optima);
    return status;
}
