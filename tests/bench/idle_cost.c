/*
 * What a tree's idle part costs. Runs one stream of urgent requests through libmlap on a virtual
 * clock, in turns on a small and a large tree of one shape, and prints each turn as JSON.
 *
 * Unless PATIENCE is "none", each idle leaf holds a patient request. Services take some of those
 * along; they arrive again at once, so that their number holds, and count as requests.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "core/mix.h"
#include "core/moment.h"
#include "mlap/scheduler.h"
#include "os/clock.h"
#include "shapes.h"
#include "tool.h"

enum { ARG_SHAPE = 1, ARG_PATIENCE, ARG_POLICY, ARG_SMALL, ARG_LARGE, ARG_TURNS, ARG_MS, ARGS };
enum { URGENT_MAX = 64 * 1024, SAMPLES_MAX = 4096 };

#define DAY (24 * 3600 * MLAP_SECOND)
#define ARRIVAL_GAP MILLISECOND
#define URGENT_WITHIN (50 * MILLISECOND)

struct trial {
    struct shape shape;
    struct mlap_scheduler *scheduler;
    struct mlap_request urgent_terms, patient_terms; /* As for an arrival at time 0. */
    struct mlap_request *urgent, *patient;
    struct mlap_request *spare; /* Of `urgent`. */
    mlap_time now;
    mlap_time slowest_service;
};

struct turn {
    uint64_t requests, services;
    mlap_time serving[SAMPLES_MAX]; /* The latest. The CPU clock is too slow to read for each. */
};

static mlap_time cpu_time(void)
{
    struct timespec time;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec * MLAP_SECOND + time.tv_nsec;
}

static void check(enum mlap_status status)
{
    if (status != MLAP_OK)
        die("%s", mlap_status_text(status));
}

static struct mlap_request patient_terms(const char *patience)
{
    static const struct mlap_point curve[] = {{DAY, 0}, {2 * DAY, 1000}};

    if (strcmp(patience, "rate") == 0)
        return (struct mlap_request){.deadline = MLAP_NEVER, .rate = 1e-6};
    if (strcmp(patience, "deadline") == 0)
        return (struct mlap_request){.deadline = DAY};
    if (strcmp(patience, "curve") != 0)
        die("there is no patience '%s'", patience);
    return (struct mlap_request){.deadline = MLAP_NEVER, .curve = curve, .curve_points = 2};
}

static void arrive(struct trial *trial, struct mlap_request *request, uint32_t node,
                   const struct mlap_request *terms)
{
    *request = *terms;
    request->node = node;
    request->at = trial->now;
    if (request->deadline != MLAP_NEVER)
        request->deadline += trial->now;
    check(mlap_scheduler_add(trial->scheduler, request, trial->now));
}

/* In a scattered order, so that urgency does not follow the layout in memory. */
static void add_patient_requests(struct trial *trial)
{
    uint32_t *leaves = trial->shape.idle;

    trial->patient = allocate((size_t)trial->shape.idle_count + 1, sizeof(*trial->patient));
    for (uint32_t left = trial->shape.idle_count; left > 0; left--) {
        uint32_t *chosen = &leaves[mix(left) % left];

        trial->now += MLAP_SECOND / 1000000;
        arrive(trial, &trial->patient[left], *chosen, &trial->patient_terms);
        *chosen = leaves[left - 1];
    }
}

static void trial_start(struct trial *trial, char **argv, uint32_t idle)
{
    bool deadlines = strcmp(argv[ARG_POLICY], "onltreed") == 0;

    *trial = (struct trial){.urgent = allocate(URGENT_MAX, sizeof(*trial->urgent))};
    shape_build(&trial->shape, argv[ARG_SHAPE], idle);
    trial->urgent_terms.deadline = deadlines ? URGENT_WITHIN : MLAP_NEVER;
    trial->urgent_terms.rate = deadlines ? 0 : trial->shape.rate;
    trial->spare = trial->urgent;
    for (size_t i = 1; i < URGENT_MAX; i++)
        trial->urgent[i - 1].next = &trial->urgent[i];

    uint32_t branches = mlap_tree_branch_count(trial->shape.tree);
    struct mlap_policy *policies = allocate(branches, sizeof(*policies));
    for (uint32_t i = 0; i < branches; i++)
        policies[i].algorithm = deadlines ? MLAP_ONLTREED : MLAP_ONLTREE;
    check(mlap_scheduler_new(trial->shape.tree, &(struct mlap_options){.policies = policies},
                             &trial->scheduler));
    free(policies);

    if (strcmp(argv[ARG_PATIENCE], "none") != 0) {
        trial->patient_terms = patient_terms(argv[ARG_PATIENCE]);
        add_patient_requests(trial);
    }
}

static void trial_free(struct trial *trial)
{
    mlap_scheduler_free(trial->scheduler);
    shape_free(&trial->shape);
    free(trial->urgent);
    free(trial->patient);
}

/* Puts urgent requests among the spares, and patient ones on the list at *patient. */
static void sort_out(struct trial *trial, struct mlap_request *served,
                     struct mlap_request **patient)
{
    for (struct mlap_request *next; served != NULL; served = next) {
        bool urgent = (uintptr_t)served - (uintptr_t)trial->urgent < URGENT_MAX * sizeof(*served);
        struct mlap_request **list = urgent ? &trial->spare : patient;

        next = served->next;
        served->next = *list;
        *list = served;
    }
}

/* Returns the patient requests that were taken along. */
static struct mlap_request *serve(struct trial *trial, struct turn *turn)
{
    struct mlap_request *patient = NULL;

    while (mlap_scheduler_next_wake(trial->scheduler) < trial->now) {
        struct mlap_service service;
        mlap_time started = clock_monotonic();

        if (!mlap_scheduler_take(trial->scheduler, trial->now - 1, &service))
            break;
        mlap_time spent = clock_monotonic() - started;
        turn->serving[turn->services++ % SAMPLES_MAX] = spent;
        trial->slowest_service = time_max(trial->slowest_service, spent);
        sort_out(trial, service.requests, &patient);
    }
    return patient;
}

static void step(struct trial *trial, struct turn *turn)
{
    trial->now += ARRIVAL_GAP;
    for (struct mlap_request *next, *taken = serve(trial, turn); taken != NULL; taken = next) {
        next = taken->next;
        arrive(trial, taken, taken->node, &trial->patient_terms);
        turn->requests++;
    }

    struct mlap_request *request = trial->spare;
    if (request == NULL)
        die("urgent requests are not being served");
    trial->spare = request->next;
    arrive(trial, request,
           trial->shape.active[mix((uint64_t)trial->now) % trial->shape.active_count],
           &trial->urgent_terms);
    turn->requests++;
}

/* Until each active leaf has been used, since a page's first touch can cost many requests' time. */
static void warm_up(struct trial *trial, mlap_time cpu_max)
{
    struct turn turn = {0};
    mlap_time end = cpu_time() + cpu_max;

    for (int i = 0; i < 10 * ACTIVE_LEAVES && cpu_time() < end; i++)
        step(trial, &turn);
}

static int compare_times(const void *a, const void *b)
{
    mlap_time first = *(const mlap_time *)a, second = *(const mlap_time *)b;

    return (first > second) - (first < second);
}

static mlap_time median_service(struct turn *turn)
{
    size_t count = turn->services < SAMPLES_MAX ? (size_t)turn->services : SAMPLES_MAX;

    qsort(turn->serving, count, sizeof(*turn->serving), compare_times);
    return turn->serving[count / 2];
}

/* A turn ends with a service, once its time is up. So even a very slow case soon ends. */
static void take_turn(struct trial *trial, mlap_time length)
{
    struct turn turn = {0};
    mlap_time cpu = cpu_time();

    for (mlap_time end = clock_monotonic() + length;
         turn.services == 0 || clock_monotonic() < end;) {
        for (uint64_t before = turn.services; turn.services == before;)
            step(trial, &turn);
    }
    cpu = cpu_time() - cpu;
    printf("{\"requests\":%" PRIu64 ",\"services\":%" PRIu64
           ",\"cpu\":%.9f,\"median_service\":%.9f,\"slowest_service\":%.9f}\n",
           turn.requests, turn.services, seconds(cpu), seconds(median_service(&turn)),
           seconds(trial->slowest_service));
}

int main(int argc, char **argv)
{
    struct trial small, large;

    if (argc != ARGS)
        die("expected SHAPE none|rate|deadline|curve onltree|onltreed SMALL LARGE TURNS MS");
    mlap_time length = count_argument(argv[ARG_MS]) * MILLISECOND;
    trial_start(&small, argv, count_argument(argv[ARG_SMALL]));
    trial_start(&large, argv, count_argument(argv[ARG_LARGE]));
    warm_up(&small, 20 * length);
    warm_up(&large, 20 * length);
    for (uint32_t left = count_argument(argv[ARG_TURNS]); left > 0; left--) {
        take_turn(&small, length);
        take_turn(&large, length);
    }
    trial_free(&small);
    trial_free(&large);
    return EXIT_SUCCESS;
}
