#include "cli/bench/load.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/mix.h"
#include "core/moment.h"
#include "os/clock.h"

enum { ID_DIGITS = 8, LOOKAHEAD = 16 };

#define REPORT_INTERVAL (MLAP_SECOND / 10)

struct lane {
    struct load_replies replies;
    uint64_t rounds_sent;
};

struct run {
    const struct load_plan *plan;
    struct load_result *result;
    struct lane *lanes;
    struct pollfd *waits;
    uint64_t sent;
    uint64_t rounds_sent;
    mlap_time started, now, last_heard, next_progress;
};

static const struct text *node_of(const struct load_plan *plan, uint64_t request)
{
    if (plan->in_order)
        return &plan->nodes[request % plan->node_count];
    return &plan->nodes[(mix(plan->seed + request) >> 32) * plan->node_count >> 32];
}

static void write_round(struct run *run, struct buffer *out)
{
    const struct load_plan *plan = run->plan;

    for (uint32_t i = 0; i < plan->pipeline && run->sent < plan->requests; i++, run->sent++) {
        char id[ID_DIGITS];

        /* A large tree's names are not in the cache, and the client must not be the bottleneck. */
        __builtin_prefetch(node_of(plan, run->sent + 2 * (uint64_t)LOOKAHEAD));
        __builtin_prefetch(node_of(plan, run->sent + LOOKAHEAD)->bytes);
        for (int digit = 0; digit < ID_DIGITS; digit++)
            id[digit] = "0123456789abcdef"[run->sent >> 4 * (ID_DIGITS - 1 - digit) & 0xF];
        plan->dialect->write_request(plan, (struct text){id, ID_DIGITS}, *node_of(plan, run->sent),
                                     out);
    }
    buffer_add_string(out, plan->dialect->round_end);
}

static mlap_time next_round_time(const struct run *run)
{
    if (run->sent == run->plan->requests)
        return MLAP_NEVER;
    if (run->plan->per_second == 0)
        return run->started;
    return run->started + (mlap_time)((double)run->sent / run->plan->per_second * MLAP_SECOND);
}

/* Returns whether the lane is free for another round. */
static bool send_round(struct run *run, uint32_t i)
{
    struct lane *lane = &run->lanes[i];

    if (lane->replies.rounds < lane->rounds_sent)
        return false;
    if (next_round_time(run) > run->now)
        return true;
    write_round(run, &run->plan->connections[i].out);
    connection_exchange(&run->plan->connections[i], 0);
    lane->rounds_sent++;
    run->rounds_sent++;
    run->last_heard = run->now;
    return false;
}

static const char *receive(struct run *run, uint32_t i)
{
    const struct load_plan *plan = run->plan;
    struct connection *connection = &plan->connections[i];
    char *first_error = run->result->first_error;

    connection_exchange(connection, run->waits[i].revents);
    for (struct text line; lines_next(&connection->in, &line);) {
        if (!plan->dialect->read_reply(plan, line, &run->lanes[i].replies) && *first_error == '\0')
            snprintf(first_error, sizeof(run->result->first_error), "%.*s", TEXT_ARGS(line));
    }
    run->last_heard = run->now;
    if (connection->in.ended)
        return connection->error != 0 ? strerror(connection->error)
                                      : "the server closed a connection";
    send_round(run, i);
    return NULL;
}

static void tally(struct run *run)
{
    struct load_result *result = run->result;
    struct load_replies total = {0};

    for (uint32_t i = 0; i < run->plan->connection_count; i++) {
        total.rounds += run->lanes[i].replies.rounds;
        total.acknowledged += run->lanes[i].replies.acknowledged;
        total.refused += run->lanes[i].replies.refused;
        total.batches += run->lanes[i].replies.batches;
    }
    result->elapsed = clock_monotonic() - run->started;
    if (total.rounds > result->replies.rounds)
        result->taking = result->elapsed;
    result->replies = total;
    result->sent = run->sent;
}

static bool round_is_open(const struct run *run)
{
    return run->result->replies.rounds < run->rounds_sent;
}

static bool is_finished(const struct run *run)
{
    const struct load_replies *replies = &run->result->replies;

    if (run->sent < run->plan->requests)
        return false;
    return replies->acknowledged + replies->refused >= run->sent ||
           (run->plan->until_taken && !round_is_open(run));
}

static const char *take_turn(struct run *run)
{
    const struct load_plan *plan = run->plan;
    mlap_time wake = run->next_progress;

    /* Under a pace most lanes are free, and the first must not get every round. */
    for (uint64_t first = run->rounds_sent, k = 0; k < plan->connection_count; k++) {
        uint32_t i = (uint32_t)((first + k) % plan->connection_count);

        if (send_round(run, i))
            wake = time_min(wake, next_round_time(run));
        run->waits[i] = connection_pollfd(&plan->connections[i]);
    }
    struct timespec timeout = {.tv_nsec = (long)time_max(wake - run->now, 0)};
    if (ppoll(run->waits, plan->connection_count, &timeout, NULL) < 0 && errno != EINTR)
        return strerror(errno);
    run->now = clock_monotonic();

    for (uint32_t i = 0; i < plan->connection_count; i++) {
        const char *problem = run->waits[i].revents != 0 ? receive(run, i) : NULL;
        if (problem != NULL)
            return problem;
    }
    if (round_is_open(run) && run->now - run->last_heard > plan->patience)
        return "the server has gone silent";
    return NULL;
}

const char *load_run(const struct load_plan *plan, struct load_result *result)
{
    struct run run = {.plan = plan,
                      .result = result,
                      .lanes = calloc(plan->connection_count, sizeof(*run.lanes)),
                      .waits = calloc(plan->connection_count, sizeof(*run.waits))};
    const char *problem = run.lanes == NULL || run.waits == NULL ? "out of memory" : NULL;

    *result = (struct load_result){0};
    run.started = run.now = run.last_heard = run.next_progress = clock_monotonic();
    while (problem == NULL && !is_finished(&run)) {
        if (run.now >= run.next_progress) {
            run.next_progress = run.now + REPORT_INTERVAL;
            if (plan->progress != NULL && !plan->progress(plan, result))
                problem = "it was stopped";
        }
        if (problem == NULL)
            problem = take_turn(&run);
        tally(&run);
    }
    free(run.lanes);
    free(run.waits);
    return problem;
}
