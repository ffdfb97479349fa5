/*
 * The seeded simulation. world.h describes it, and ledger.h what it is held against.
 *
 *     MLAP_SIM_SEED=N      runs that seed alone
 *     MLAP_SIM_SECONDS=S   runs further seeds for that long, from MLAP_SIM_SEED if it is set
 */
#include <inttypes.h>

#include "check.h"
#include "fake_store.h"
#include "os/clock.h"
#include "world.h"

enum { QUICK_SEEDS = 200, STEPS = 3000, STEPS_BEFORE_CUT = 150, CUT_BYTES_MIN = 300 };

static uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *value = getenv(name);

    return value != NULL ? strtoull(value, NULL, 10) : otherwise;
}

static void run_world(uint64_t seed)
{
    struct world *world = world_new(seed);

    for (int step = 0; step < STEPS; step++)
        world_step(world);
    world_end(world);
}

static void check_coverage(void)
{
    /* clang-format off */
    static const char *const wanted[] = {
        "request with a reused id", "retry", "confirmed by PONG", "confirmed by HELD",
        "lost in flight", "ACK live", "ACK from history", "ACK repeated by history",
        "ACK lost with its history", "SERVICE live", "SERVICE from history", "deadline met",
        "half-close paid in full", "takeover", "slow reader dropped", "FLUSH", "RELOAD", "STATS",
        "service mature", "service deadline", "service timer", "service size", "service flush",
        "service reload", "service shutdown", "service continued",
        "service known only from the disk", "ERR bad-line", "ERR unknown-node",
        "ERR needs-deadline", "ERR unauthorized", "ERR history-gone", "ERR too-many-pending",
        "ERR too-many-connections", "ERR disk-full", "ERR disk-error", "ERR timeout",
        "ERR shutting-down", "ERR reload-failed", "short writes", "failed write", "failed sync",
        "failed read", "failed operation", "broken journal", "job out of order",
        "job on a folded journal", "audit of synced data", "crash in a job, of the process",
        "crash in a job, losing all", "crash in a job, keeping a prefix",
        "crash in a job, keeping sectors", "crash in a job, leaving zeros", "crash without a disk",
        "clean stop", "clean stop without a disk", "start with a warning",
        "start with pending requests", "start with another config", "reload during a job",
        "wall clock step", "config changes nothing", "config changes weights",
        "config changes policies", "config changes a node less", "config changes nodes back",
        "config changes a token", "config changes clients",
    };
    /* clang-format on */

    for (size_t i = 0; i < COUNT(wanted); i++)
        CHECK(tally_of(wanted[i]) > 0, "no seed led to: %s", wanted[i]);
}

static void invariants_hold_whatever_happens(void **state)
{
    uint64_t first = setting("MLAP_SIM_SEED", 1);
    mlap_time duration = (mlap_time)setting("MLAP_SIM_SECONDS", 0) * MLAP_SECOND;
    mlap_time end = clock_monotonic() + duration;
    uint64_t seed = first;

    (void)state;
    if (getenv("MLAP_SIM_SEED") != NULL && duration == 0) {
        run_world(seed);
        return;
    }
    while (seed < first + QUICK_SEEDS || clock_monotonic() < end)
        run_isolated(run_world, seed++);
    print_message("seeds %" PRIu64 " to %" PRIu64 "\n", first, seed - 1);
    tally_print();
    check_coverage();
}

/* The file that the next job appends to, and its size before that. */
struct append {
    char name[FAKE_NAME_BYTES];
    size_t start;
};

/* Runs the next job. Returns how many bytes it appended, if it is a commit. */
static size_t run_next_job(struct world *world, struct append *append)
{
    struct driver *driver = &world->driver;

    if (driver->worker.count != 1 || driver->worker.jobs[0].ran)
        return 0;
    *append = (struct append){0};
    for (const struct fake_name *name = driver->disk->store->names; name; name = name->next) {
        if (name->seen != NULL && name->string[0] == '0' && strcmp(name->string, append->name) > 0)
            memcpy(append->name, name->string, sizeof(append->name));
    }
    append->start = fake_disk_get(driver->disk, append->name).length;
    world_heal_disk(world);
    fake_worker_step(&driver->worker, 0);

    size_t end = fake_disk_get(driver->disk, append->name).length;
    return end > append->start ? end - append->start : 0;
}

/* Replays a seed up to a large commit, and keeps only so much of it. Returns the commit's size. */
static size_t cut_commit(uint64_t seed, size_t kept)
{
    struct world *world = world_new(seed);
    struct append append;
    struct buffer rest = {0};
    size_t size = 0;

    for (int step = 0; size < CUT_BYTES_MIN; step++) {
        CHECK(step < STEPS, "seed %" PRIu64 " has no large commit", seed);
        world_step(world);
        if (step >= STEPS_BEFORE_CUT)
            size = run_next_job(world, &append);
    }
    driver_kill(&world->driver, CRASH_PROCESS);
    buffer_add(&rest, fake_disk_get(world->driver.disk, append.name).bytes, append.start + kept);
    fake_disk_put(world->driver.disk, append.name, buffer_text(&rest));
    buffer_free(&rest);
    world_restart(world);
    world_end(world);
    return size;
}

static bool suits_cutting(uint64_t seed)
{
    struct world *world = world_new(seed);
    bool suits = !world->healthy && !world->bulky;

    world_end(world);
    return suits;
}

static void cut_at_every_byte(uint64_t seed)
{
    size_t size = cut_commit(seed, 0);

    for (size_t kept = 1; kept <= size; kept++) {
        assert_int_equal(cut_commit(seed, kept), size);
        tally("cut");
    }
}

static void a_commit_may_be_cut_at_any_byte(void **state)
{
    uint64_t untold = tally_of("service known only from the disk");
    uint64_t seed = 1;

    (void)state;
    if (getenv("MLAP_SIM_SEED") != NULL)
        skip();
    for (int commits = 0; commits < 4; seed++) {
        if (suits_cutting(seed)) {
            run_isolated(cut_at_every_byte, seed);
            commits++;
        }
    }
    print_message("%" PRIu64 " cuts\n", tally_of("cut"));
    assert_true(tally_of("service known only from the disk") > untold);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(invariants_hold_whatever_happens),
        cmocka_unit_test(a_commit_may_be_cut_at_any_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
