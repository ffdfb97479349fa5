/*
 * Cost against linger is a saw: it rises while the services stay the same, and jumps when one more
 * request gets in. So each trial is moved to the start of its tooth, and settles the whole tooth.
 *
 * The search halves the linger from the longest there is, and then keeps splitting the most
 * promising gap between trials, until no gap is left or its budget is spent.
 */
#include "cli/compare/linger.h"

#include <math.h>
#include <stdlib.h>

#include "cli/compare/timer_cost.h"
#include "cli/progress.h"
#include "core/moment.h"

enum {
    TRIALS_MIN = 72, /* More than the halvings from MLAP_TIME_MAX to 0. */
    TRIALS_MAX = 4096,
    REQUEST_VISITS = 40 * 1000 * 1000,
    HOPELESS_FACTOR = 4,
};

/* How far the cost may dip within a wide gap, as a share of the cost beside it. */
#define DIP 0.25

struct searcher {
    struct linger_search *search;
    struct timer_model model;
    size_t budget;
    double best_cost;
};

static struct linger_trial add_trial(struct searcher *searcher, mlap_time linger)
{
    struct linger_search *search = searcher->search;
    struct linger_trial trial =
        timer_try(&searcher->model, timer_shorten(&searcher->model, linger));
    size_t place = search->count++;

    for (; place > 0 && search->trials[place - 1].linger > trial.linger; place--)
        search->trials[place] = search->trials[place - 1];
    search->trials[place] = trial;
    if (trial.total_cost < searcher->best_cost) {
        searcher->best_cost = trial.total_cost;
        search->best = trial.linger;
    }
    progress_show("searching for the best timer: %zu%%", 100 * search->count / searcher->budget);
    return trial;
}

static void halve_to_zero(struct searcher *searcher)
{
    struct linger_trial trial = add_trial(searcher, MLAP_TIME_MAX);

    while (trial.linger > 0) {
        bool is_hopeless = trial.service_cost > HOPELESS_FACTOR * searcher->best_cost;

        trial = add_trial(searcher, is_hopeless ? 0 : trial.linger / 2);
    }
}

/* Returns a linger in the middle of it, or MLAP_NEVER if there is no gap. */
static mlap_time most_promising_gap(const struct linger_search *search)
{
    mlap_time middle = MLAP_NEVER;
    double lowest_hope = INFINITY;

    for (size_t i = 1; i < search->count; i++) {
        const struct linger_trial *below = &search->trials[i - 1];
        const struct linger_trial *above = &search->trials[i];
        mlap_time width = above->linger - below->longest;
        double hope = fmin(below->total_cost, above->total_cost) *
                      (1 - DIP * sqrt((double)width / (double)above->linger));

        if (width > 1 && hope < lowest_hope) {
            lowest_hope = hope;
            middle = below->longest + width / 2;
        }
    }
    return middle;
}

/* Prefers a linger of few digits, if it costs no more. */
static void round_best(struct searcher *searcher)
{
    mlap_time best = searcher->search->best;

    for (mlap_time step = 10 * MLAP_SECOND; step >= MLAP_SECOND / 1000; step /= 10) {
        mlap_time rounded = time_min((best + step - 1) / step * step, MLAP_TIME_MAX);

        if (step <= best &&
            timer_try(&searcher->model, rounded).total_cost <= searcher->best_cost) {
            searcher->search->best = rounded;
            return;
        }
    }
}

bool linger_search(const struct workload *workload, const struct mlap_request *requests,
                   struct linger_search *search)
{
    size_t affordable = TRIALS_MIN + REQUEST_VISITS / (workload->trace->count + 1);
    struct searcher searcher = {.search = search,
                                .budget = affordable < TRIALS_MAX ? affordable : TRIALS_MAX,
                                .best_cost = INFINITY};

    *search = (struct linger_search){.trials = calloc(searcher.budget, sizeof(*search->trials))};
    bool ready = timer_model_init(&searcher.model, workload, requests) && search->trials != NULL;
    if (ready) {
        mlap_time linger;

        halve_to_zero(&searcher);
        while (search->count < searcher.budget &&
               (linger = most_promising_gap(search)) != MLAP_NEVER)
            add_trial(&searcher, linger);
        round_best(&searcher);
    }
    timer_model_free(&searcher.model);
    return ready;
}
