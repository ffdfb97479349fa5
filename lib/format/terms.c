#include "format/terms.h"

/* Saturates, so that any `at` and `within` in range give a deadline in range. */
static mlap_time deadline_after(mlap_time at, mlap_time within)
{
    return at > MLAP_TIME_MAX - within ? MLAP_TIME_MAX : at + within;
}

static mlap_time deadline_of(const struct terms *terms, mlap_time at)
{
    mlap_time deadline = terms->has_within ? deadline_after(at, terms->within) : MLAP_NEVER;

    return terms->has_by && terms->by < deadline ? terms->by : deadline;
}

void terms_apply(const struct terms *given, const struct terms *defaults,
                 struct mlap_request *request)
{
    const struct terms *rate = given->has_rate ? given : defaults;
    const struct terms *curve = given->curve_points > 0 ? given : defaults;

    request->deadline =
        deadline_of(given->has_within || given->has_by ? given : defaults, request->at);
    request->curve = curve->curve;
    request->curve_points = curve->curve_points;
    if (rate->has_rate)
        request->rate = rate->rate;
    else
        request->rate = request->curve_points == 0 && request->deadline == MLAP_NEVER ? 1 : 0;
}
