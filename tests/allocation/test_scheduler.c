/*
 * Fails each of the library's allocations in turn. The call must say so, change nothing and leak
 * nothing: repeating it leads to the very schedule that a run without failures has.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>

#include "mlap/scheduler.h"

enum { BRANCHES = 6, LEAVES = 12, NODES = BRANCHES * (LEAVES + 1), REQUESTS = 400 };

static struct {
    size_t calls;
    size_t failing_call; /* Counted from 1. 0 for none. */
    size_t live_blocks;
} heap;

void *real_malloc(size_t bytes) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t bytes) __asm__("__real_calloc");
void *real_realloc(void *block, size_t bytes) __asm__("__real_realloc");
void *real_reallocarray(void *block, size_t count, size_t bytes) __asm__("__real_reallocarray");
void real_free(void *block) __asm__("__real_free");
void *wrapped_malloc(size_t bytes) __asm__("__wrap_malloc");
void *wrapped_calloc(size_t count, size_t bytes) __asm__("__wrap_calloc");
void *wrapped_realloc(void *block, size_t bytes) __asm__("__wrap_realloc");
void *wrapped_reallocarray(void *block, size_t count, size_t bytes) __asm__("__wrap_reallocarray");
void wrapped_free(void *block) __asm__("__wrap_free");

static bool may_allocate(bool is_new_block)
{
    if (++heap.calls == heap.failing_call)
        return false;
    heap.live_blocks += is_new_block;
    return true;
}

void *wrapped_malloc(size_t bytes)
{
    return may_allocate(true) ? real_malloc(bytes) : NULL;
}

void *wrapped_calloc(size_t count, size_t bytes)
{
    return may_allocate(true) ? real_calloc(count, bytes) : NULL;
}

void *wrapped_realloc(void *block, size_t bytes)
{
    return may_allocate(block == NULL) ? real_realloc(block, bytes) : NULL;
}

void *wrapped_reallocarray(void *block, size_t count, size_t bytes)
{
    return may_allocate(block == NULL) ? real_reallocarray(block, count, bytes) : NULL;
}

void wrapped_free(void *block)
{
    heap.live_blocks -= block != NULL;
    real_free(block);
}

struct run {
    mlap_time tick;
    struct mlap_tree *tree;
    struct mlap_scheduler *scheduler;
    struct mlap_request requests[REQUESTS];
    mlap_time served_at[REQUESTS];
    size_t served;
    size_t refusals;
};

static bool must_repeat(struct run *run, enum mlap_status status)
{
    if (status == MLAP_OK)
        return false;
    assert_int_equal(status, MLAP_NO_MEMORY);
    assert_int_equal(++run->refusals, 1);
    return true;
}

static void build_tree(struct run *run)
{
    do
        run->tree = mlap_tree_new();
    while (must_repeat(run, run->tree != NULL ? MLAP_OK : MLAP_NO_MEMORY));

    for (uint32_t i = 0; i < NODES; i++) {
        uint32_t top = i - i % (LEAVES + 1);
        uint32_t parent = i == top ? MLAP_NO_NODE : top;
        double weight = i == top ? 100 : 30;
        char name[16];
        size_t length = (size_t)snprintf(name, sizeof(name), "n%u", i);
        uint32_t node;

        while (must_repeat(run, mlap_tree_add(run->tree, parent, name, length, weight, &node)))
            assert_int_equal(mlap_tree_size(run->tree), i);
        assert_int_equal(node, i);
    }
}

static void build_scheduler(struct run *run)
{
    const struct mlap_policy policies[BRANCHES] = {{MLAP_ONLTREE, 0},         {MLAP_ONLTREED, 0},
                                                   {MLAP_RENT_OR_BUY, 0},     {MLAP_IMMEDIATE, 0},
                                                   {MLAP_TIMER, MLAP_SECOND}, {MLAP_ADAPTIVE, 0}};
    const struct mlap_options options = {.policies = policies, .tick = run->tick};
    double ratio;

    while (must_repeat(run, mlap_proven_ratio(run->tree, 0, MLAP_ONLTREE, &ratio)))
        ;
    while (must_repeat(run, mlap_scheduler_new(run->tree, &options, &run->scheduler)))
        assert_null(run->scheduler);
}

static void note(struct run *run, const struct mlap_service *service)
{
    for (const struct mlap_request *request = service->requests; request; request = request->next)
        run->served_at[request - run->requests] = service->time;
    run->served += service->request_count;
}

static void serve(struct run *run, mlap_time now, uint32_t flushed_node)
{
    struct mlap_service service;
    size_t calls = heap.calls;

    while (mlap_scheduler_take(run->scheduler, now - 1, &service))
        note(run, &service);
    if (flushed_node != MLAP_NO_NODE &&
        mlap_scheduler_flush(run->scheduler, flushed_node, now, MLAP_REASON_FLUSH, &service))
        note(run, &service);
    assert_int_equal(heap.calls, calls);
}

static void add(struct run *run, uint32_t number, mlap_time now)
{
    static const struct mlap_point curve[] = {{MLAP_SECOND, 2}, {3 * MLAP_SECOND, 20}};
    struct mlap_request *request = &run->requests[number];
    mlap_time wake = mlap_scheduler_next_wake(run->scheduler);

    *request = (struct mlap_request){.node = number * 7 % NODES,
                                     .curve = curve,
                                     .curve_points = number % 4 != 0 ? 2 : 0,
                                     .at = now,
                                     .deadline = now + 5 * MLAP_SECOND,
                                     .rate = number % 3};
    while (must_repeat(run, mlap_scheduler_add(run->scheduler, request, now))) {
        assert_int_equal(mlap_scheduler_pending(run->scheduler), number - run->served);
        assert_int_equal(mlap_scheduler_next_wake(run->scheduler), wake);
    }
}

/* Ends with requests pending, whose share of the scheduler's memory must be freed too. */
static void play(struct run *run, size_t failing_call)
{
    heap.calls = 0;
    heap.failing_call = failing_call;
    build_tree(run);
    build_scheduler(run);
    for (uint32_t i = 0; i < REQUESTS; i++) {
        mlap_time now = i * MLAP_SECOND / 50;
        serve(run, now, i % 60 == 0 ? i % NODES : MLAP_NO_NODE);
        add(run, i, now);
    }
    mlap_scheduler_free(run->scheduler);
    mlap_tree_free(run->tree);
    assert_int_equal(heap.live_blocks, 0);
}

static void fail_each_allocation(mlap_time tick)
{
    struct run clean = {.tick = tick};

    play(&clean, 0);
    size_t calls = heap.calls;
    assert_true(calls > 0);
    assert_in_range(clean.served, 1, REQUESTS - 1);

    for (size_t failing_call = 1; failing_call <= calls; failing_call++) {
        struct run run = {.tick = tick};
        play(&run, failing_call);
        assert_int_equal(run.refusals, 1);
        assert_memory_equal(run.served_at, clean.served_at, sizeof(clean.served_at));
    }
}

static void a_failed_allocation_is_reported_and_changes_nothing(void **state)
{
    (void)state;
    fail_each_allocation(0);
    fail_each_allocation(MLAP_SECOND / 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_allocation_is_reported_and_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
