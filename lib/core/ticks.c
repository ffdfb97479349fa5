#include "core/ticks.h"

#include <math.h>
#include <stdlib.h>

struct stand_in {
    struct mlap_request request;
    struct mlap_request *original;
    struct mlap_point curve[];
};

/* The rest of the original's curve, from the stand-in's `at` on. Its corners keep their times. */
static void copy_curve(struct stand_in *made)
{
    const struct mlap_request *original = made->original;
    struct mlap_request curve_only = *original;
    mlap_time skipped = made->request.at - original->at;

    curve_only.rate = 0;
    double paid = mlap_request_wait(&curve_only, made->request.at);
    for (uint32_t i = 0; i < original->curve_points; i++) {
        struct mlap_point point = original->curve[i];
        if (point.age >= skipped)
            made->curve[made->request.curve_points++] =
                (struct mlap_point){point.age - skipped, fmax(0, point.cost - paid)};
    }
}

/* The policy takes the lead off again, and so lands on the tick. */
static mlap_time round_deadline(const struct ticks *ticks, const struct mlap_request *request,
                                mlap_time lead)
{
    if (request->deadline == MLAP_NEVER || request->deadline - lead <= request->received)
        return request->deadline;
    return ticks_floor(ticks, request->deadline - lead) + lead;
}

enum mlap_status stand_in_new(const struct ticks *ticks, struct mlap_request *request,
                              mlap_time deadline_lead, struct mlap_request **stand_in)
{
    mlap_time received = ticks_next(ticks, request->received);
    if (received > MLAP_TIME_MAX)
        return MLAP_BAD_TIME;

    struct stand_in *made = malloc(sizeof(*made) + request->curve_points * sizeof(*made->curve));
    if (made == NULL)
        return MLAP_NO_MEMORY;
    made->original = request;
    made->request = (struct mlap_request){
        .node = request->node,
        .curve = made->curve,
        .at = time_min(received, ticks_ceil(ticks, request->at)),
        .deadline = round_deadline(ticks, request, deadline_lead),
        .rate = request->rate,
        .received = received,
    };
    copy_curve(made);
    *stand_in = &made->request;
    return MLAP_OK;
}

static struct mlap_request *original_of(const struct mlap_request *stand_in)
{
    return ((const struct stand_in *)stand_in)->original;
}

struct mlap_request *stand_ins_redeem(struct mlap_request *list)
{
    for (struct mlap_request **link = &list; *link != NULL; link = &(*link)->next) {
        struct mlap_request *stand_in = *link;

        *link = original_of(stand_in);
        (*link)->next = stand_in->next;
        free(stand_in);
    }
    return list;
}

void stand_ins_renumber(const struct backlog *backlog)
{
    for (uint32_t node = backlog_next_busy(backlog, 0); node != MLAP_NO_NODE;
         node = backlog_next_busy(backlog, node + 1)) {
        for (const struct mlap_request *stand_in = backlog_newest(backlog, node); stand_in != NULL;
             stand_in = stand_in->next)
            original_of(stand_in)->node = stand_in->node;
    }
}

void stand_ins_free(struct backlog *backlog)
{
    for (uint32_t node = backlog_next_busy(backlog, 0); node != MLAP_NO_NODE;
         node = backlog_next_busy(backlog, node + 1)) {
        struct mlap_request *next = backlog_take(backlog, node);

        while (next != NULL) {
            struct mlap_request *stand_in = next;
            next = next->next;
            free(stand_in);
        }
    }
}
