/*
 * Dual ascent in order of time, after the lot-sizing algorithm of Levi, Roundy and Shmoys.
 *
 * Each arrival brings credit: as much as tops up the unspent credit to the node's weight. A request
 * spends credit as its waiting cost grows, first its own, then that of earlier arrivals. When none
 * is left it retires, and what it spent is its dual value. A deadline spends all within reach.
 *
 * So the requests that have arrived by any moment spend at most one weight after it. A service at
 * that moment saves them no more than it costs, and so no schedule costs less than all the credit.
 *
 * Neighbours that draw on the same credit form a pool, which is kept at its first member.
 */
#include "offline/wave.h"

#include <math.h>
#include <stdlib.h>

#include "core/waiting.h"

/* A sum with its rounding error, so that taking out a steep slope leaves a gentle one intact. */
struct exact_sum {
    double sum;
    double error;
};

struct account {
    mlap_time since;
    double balance;
    struct exact_sum spending; /* Per second. */
};

struct wave_member {
    uint32_t request;
    uint32_t corner_event;
    mlap_time since; /* From here to its next corner, its spending is a straight line. */
    double spent;
    double slope;

    uint32_t pool; /* An earlier member of its pool, or itself if it is the first. */
    uint32_t pool_end;
    uint32_t empty_event;
    double pool_credit;
    struct account account;
};

struct sweep {
    struct wave *wave;
    double weight;
    uint32_t retired; /* Members retire in order. */
    struct account total;
};

static void sum_add(struct exact_sum *to, double term)
{
    double sum = to->sum + term;
    double taken = sum - to->sum;

    to->error += (to->sum - (sum - taken)) + (term - taken);
    to->sum = sum;
}

static double spending(const struct account *account)
{
    return fmax(account->spending.sum + account->spending.error, 0);
}

static void advance(struct account *account, mlap_time now)
{
    account->balance -= spending(account) * seconds(now - account->since);
    account->since = now;
}

/* Adds one account to another at `now`, or with a `sign` of -1 takes it out. */
static void transfer(struct account *to, struct account from, double sign, mlap_time now)
{
    advance(to, now);
    advance(&from, now);
    to->balance += sign * from.balance;
    sum_add(&to->spending, sign * from.spending.sum);
    to->spending.error += sign * from.spending.error;
}

static uint32_t pool_of(struct wave_member *members, uint32_t index)
{
    while (members[index].pool != index) {
        members[index].pool = members[members[index].pool].pool;
        index = members[index].pool;
    }
    return index;
}

/* At one instant corners come first, and then pools run out from the earliest to the latest. */
static void watch_pool(struct wave *wave, uint32_t index)
{
    struct wave_member *pool = &wave->members[index];
    const struct account *account = &pool->account;
    double lasts = account->balance > 0 ? ceil(account->balance / spending(account) * 1e9) : 0;

    if (lasts < (double)(MLAP_TIME_MAX - account->since))
        heap_set(&wave->events, &pool->empty_event,
                 key_of(moment_at(account->since + (mlap_time)lasts), index + 1));
    else
        heap_remove(&wave->events, &pool->empty_event);
}

static double unclaimed(const struct wave *wave, uint32_t request, mlap_time time)
{
    return fmax(mlap_request_wait(&wave->requests[request], time) - wave->claims[request].cost, 0);
}

/* The slope of the waiting cost at `now`, and in *last the last instant on that line. */
static double slope_at(const struct mlap_request *request, mlap_time now, mlap_time *last)
{
    *last = MLAP_NEVER;
    if (request->curve_points == 0)
        return request->rate;

    struct mlap_request arrived = *request;
    arrived.received = arrived.at;
    struct piece piece = waiting_piece(&arrived, now - 1);
    *last = piece.until.time;
    return piece.line.slope;
}

static mlap_time last_chance(const struct mlap_request *request)
{
    return time_max(request->at, request->deadline);
}

static void expect_corner(struct wave *wave, struct wave_member *member, mlap_time time)
{
    if (time <= MLAP_TIME_MAX)
        heap_set(&wave->events, &member->corner_event, key_of(moment_at(time), 0));
    else
        heap_remove(&wave->events, &member->corner_event);
}

/* No step spends more than the weight: that empties any pool, and more would only lose digits. */
static void turn_corner(struct sweep *sweep, uint32_t index, mlap_time now)
{
    struct wave *wave = sweep->wave;
    struct wave_member *member = &wave->members[index];
    const struct mlap_request *request = &wave->requests[member->request];
    double before = member->spent + member->slope * seconds(now - member->since);
    double spent = now > last_chance(request) ? INFINITY : unclaimed(wave, member->request, now);
    mlap_time last;
    double slope = fmin(slope_at(request, now, &last), sweep->weight * 1e9);
    struct account change = {now, -fmin(spent - before, 2 * sweep->weight), {slope, 0}};
    uint32_t pool = pool_of(wave->members, index);

    sum_add(&change.spending, -member->slope);
    transfer(&wave->members[pool].account, change, 1, now);
    transfer(&sweep->total, change, 1, now);
    watch_pool(wave, pool);

    member->since = now;
    member->spent = spent;
    member->slope = slope;
    last = time_min(last, last_chance(request));
    expect_corner(wave, member, last >= now && last < MLAP_TIME_MAX ? last + 1 : MLAP_NEVER);
}

/* The credit that the pool had left just before `now`, unless a deadline takes it. */
static double credit_for_last_step(const struct wave *wave, uint32_t first, mlap_time now)
{
    double credit = wave->members[first].pool_credit;

    for (uint32_t i = first; i < wave->members[first].pool_end; i++) {
        uint32_t request = wave->members[i].request;

        if (now > last_chance(&wave->requests[request]))
            return 0;
        credit -= unclaimed(wave, request, now - 1);
    }
    return fmax(credit, 0);
}

static void retire_first_pool(struct sweep *sweep, mlap_time now)
{
    struct wave *wave = sweep->wave;
    const struct wave_member *pool = &wave->members[sweep->retired];
    double credit = credit_for_last_step(wave, sweep->retired, now);

    transfer(&sweep->total, pool->account, -1, now);
    for (; sweep->retired < pool->pool_end; sweep->retired++) {
        struct wave_member *member = &wave->members[sweep->retired];
        struct claim *claim = &wave->claims[member->request];
        double before = unclaimed(wave, member->request, now - 1);
        double step = fmin(unclaimed(wave, member->request, now) - before, credit);

        credit -= step;
        claim->cost += before + step;
        claim->until = time_max(claim->until, now);
        heap_remove(&wave->events, &member->corner_event);
    }
}

static void run_out(struct sweep *sweep, uint32_t index, mlap_time now)
{
    struct wave *wave = sweep->wave;
    struct wave_member *pool = &wave->members[index];

    heap_remove(&wave->events, &pool->empty_event);
    if (index == sweep->retired) {
        retire_first_pool(sweep, now);
        return;
    }
    pool->pool = pool_of(wave->members, index - 1);

    struct wave_member *lender = &wave->members[pool->pool];
    lender->pool_end = pool->pool_end;
    lender->pool_credit += pool->pool_credit;
    transfer(&lender->account, pool->account, 1, now);
    watch_pool(wave, pool->pool);
}

static void run_until(struct sweep *sweep, mlap_time until)
{
    struct wave *wave = sweep->wave;

    for (struct key key; (key = heap_first_key(&wave->events)).time <= until;) {
        if (key_order(key) > 0) {
            run_out(sweep, key_order(key) - 1, key.time);
            continue;
        }
        struct wave_member *member =
            OWNER(heap_first(&wave->events), struct wave_member, corner_event);
        turn_corner(sweep, (uint32_t)(member - wave->members), key.time);
    }
}

/* Returns the credit that the arrival brings. */
static double arrive(struct sweep *sweep, uint32_t index, uint32_t request)
{
    struct wave *wave = sweep->wave;
    const struct mlap_request *arrival = &wave->requests[request];
    mlap_time now = arrival->at;
    mlap_time starts = wave->claims[request].until;

    run_until(sweep, now);
    if (sweep->retired == index)
        sweep->total = (struct account){.since = now};
    advance(&sweep->total, now);

    double credit = fmax(sweep->weight - sweep->total.balance, 0);
    sweep->total.balance += credit;
    wave->members[index] = (struct wave_member){.request = request,
                                                .since = now,
                                                .pool = index,
                                                .pool_end = index + 1,
                                                .pool_credit = credit,
                                                .account = {.since = now, .balance = credit}};
    watch_pool(wave, index);
    expect_corner(wave, &wave->members[index],
                  starts > last_chance(arrival) ? last_chance(arrival) + 1 : starts);
    return credit;
}

double wave_solve(struct wave *wave, const uint32_t *chosen, uint32_t count, double weight)
{
    struct sweep sweep = {.wave = wave, .weight = weight};
    struct exact_sum credit = {0};

    for (uint32_t i = 0; i < count; i++) {
        sum_add(&credit, arrive(&sweep, i, chosen[i]));
        wave->on_request(wave->context);
    }
    /* The rest spend their credit after the last arrival, when no service is worth making. */
    for (uint32_t i = sweep.retired; i < count; i++)
        wave->claims[chosen[i]] = (struct claim){INFINITY, MLAP_NEVER};
    heap_clear(&wave->events);
    return credit.sum + credit.error;
}

bool wave_init(struct wave *wave, const struct mlap_request *requests, uint32_t count)
{
    wave->requests = requests;
    wave->claims = calloc(count + 1, sizeof(*wave->claims));
    wave->members = calloc(count + 1, sizeof(*wave->members));
    if (wave->claims == NULL || wave->members == NULL)
        return false;
    for (uint32_t i = 0; i < count; i++)
        wave->claims[i].until = requests[i].at;
    return heap_reserve(&wave->events, 2 * count);
}

void wave_free(struct wave *wave)
{
    free(wave->claims);
    free(wave->members);
    heap_free(&wave->events);
}
