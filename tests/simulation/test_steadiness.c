/* The same traffic, with and without a disturbance, gets the same services at the same moments. */
#include <inttypes.h>

#include "check.h"
#include "driver.h"
#include "plan.h"
#include "reading.h"

enum { SEEDS = 40, REQUESTS = 300 };

typedef void disturbance(struct driver *driver, struct chance *chance);

struct schedule {
    struct wire *wire;
    struct buffer acks; /* Without their times. */
    mlap_time moments[REQUESTS];
    size_t count;
};

static void note_acks(void *context)
{
    struct schedule *schedule = context;

    for (struct text line; wire_take_line(schedule->wire, &line);) {
        read_literal(&line, "ACK ");
        assert_int_equal(read_number(&line), schedule->count + 1);
        read_literal(&line, " ");
        read_time(&line);
        buffer_printf(&schedule->acks, "%.*s\n", TEXT_ARGS(line));
        schedule->moments[schedule->count++] = schedule->wire->driver->now.monotonic;
    }
}

static void send_request(struct wire *wire, struct chance *chance, int id)
{
    unsigned node = below(chance, NODES);
    unsigned rate = below(chance, 5);
    unsigned within = 100 + below(chance, 8000000);

    buffer_printf(&wire->unsent, "REQ %d %s rate=%u within=%uus\n", id, node_paths[node], rate,
                  within);
    wire_push(wire, SIZE_MAX);
    driver_settle(wire->driver);
}

static struct schedule run(uint64_t seed, disturbance *disturb, bool ticks)
{
    struct chance traffic = {mix(seed)};
    struct chance trouble = {mix(~seed)};
    struct plan plan = plan_new(&traffic);
    struct schedule schedule = {0};
    struct driver driver;

    driver_init(&driver, seed % 2 == 0, seed);
    plan.tight = false;
    plan.tick_ms = ticks ? plan.tick_ms * 40 : 0;
    plan_write(&plan, &driver.config);
    assert_true(driver_start(&driver));
    schedule.wire = wire_open(&driver, SESSION_LOCAL);
    driver.after_turn = note_acks;
    driver.context = &schedule;
    for (int id = 0; id < REQUESTS; id++) {
        mlap_time next = driver.now.monotonic + (1 + below(&traffic, 200000)) * INT64_C(1000);

        driver_pass(&driver, (next - driver.now.monotonic) / 2);
        if (disturb != NULL && one_in(&trouble, 3))
            disturb(&driver, &trouble);
        driver_pass(&driver, next - driver.now.monotonic);
        send_request(schedule.wire, &traffic, id);
    }
    driver_pass(&driver, 10 * MLAP_SECOND);
    assert_int_equal(hub_stats(driver.hub)->served, REQUESTS);
    wire_close(schedule.wire);
    driver_free(&driver);
    return schedule;
}

static void compare(disturbance *disturb, bool ticks)
{
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct schedule calm = run(seed, NULL, ticks);
        struct schedule disturbed = run(seed, disturb, ticks);

        CHECK(text_equal(buffer_text(&calm.acks), buffer_text(&disturbed.acks)),
              "seed %" PRIu64 ": the services differ", seed);
        for (size_t i = 0; i < calm.count; i++)
            CHECK(llabs(calm.moments[i] - disturbed.moments[i]) < 1000,
                  "seed %" PRIu64 ": service %zu moved by a microsecond or more", seed, i + 1);
        buffer_free(&calm.acks);
        buffer_free(&disturbed.acks);
    }
}

static void reload_unchanged(struct driver *driver, struct chance *chance)
{
    uint64_t before = hub_stats(driver->hub)->reloads;

    (void)chance;
    hub_request_reload(driver->hub);
    driver_settle(driver);
    assert_int_equal(hub_stats(driver->hub)->reloads, before + 1);
}

static void step_wall(struct driver *driver, struct chance *chance)
{
    driver_step_wall(driver, ((mlap_time)below(chance, 200000) - 100000) * MLAP_SECOND);
}

static void an_unchanged_reload_changes_no_schedule(void **state)
{
    (void)state;
    compare(reload_unchanged, true);
}

static void a_step_of_the_wall_clock_changes_no_schedule(void **state)
{
    (void)state;
    compare(step_wall, false); /* Ticks follow the wall clock. */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unchanged_reload_changes_no_schedule),
        cmocka_unit_test(a_step_of_the_wall_clock_changes_no_schedule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
