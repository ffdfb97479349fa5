#include "waiting.h"

struct piece true_cost(const struct event *request, mlap_time time)
{
    mlap_time age = time - request->at;
    struct mlap_point from = {0};
    struct piece piece = {0};

    if (age < 0)
        return piece;
    for (uint32_t i = 0; i < request->points && from.age <= age; i++) {
        struct mlap_point to = request->curve[i];
        long double rise = (long double)to.cost - from.cost;
        if (to.age == age && from.age == age) {
            piece.jump += rise;
        } else if (to.age <= age) {
            piece.value = to.cost;
        } else {
            piece.slope = rise / (to.age - from.age);
            piece.value += piece.slope * (age - from.age);
        }
        from = to;
    }
    piece.value += (long double)request->rate * age / MLAP_SECOND;
    piece.slope += (long double)request->rate / MLAP_SECOND;
    return piece;
}

mlap_time working_deadline(const struct instance *instance, const struct event *request)
{
    if (request->deadline == MLAP_NEVER)
        return MLAP_NEVER;
    mlap_time deadline = request->deadline - instance->deadline_lead;
    return deadline > request->time ? deadline : request->time;
}

static long double path_weight(const struct instance *instance, uint32_t node)
{
    struct node_set path = {0};
    return instance_add_path(instance, node, &path);
}

struct piece felt_cost(const struct instance *instance, const struct event *request, mlap_time time)
{
    if (time < request->time)
        return (struct piece){0};

    struct piece piece = true_cost(request, time);
    mlap_time deadline = working_deadline(instance, request);
    if (time == request->time) {
        piece.jump += piece.value;
        piece.value = 0;
    }
    if (time == deadline)
        piece.jump += path_weight(instance, request->node);
    if (time > deadline)
        piece.value += path_weight(instance, request->node);
    return piece;
}
