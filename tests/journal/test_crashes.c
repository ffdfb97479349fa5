/* Fails the disk at every step, and at random, and holds the journal to its promises. */
#include <errno.h>
#include <stdlib.h>

#include "core/mix.h"
#include "rig.h"

static const struct retention SHORT = {2 * MLAP_SECOND, 600};

/* Commits, rotations and folds, with a request that stays pending through them all. */
static void run_story(struct rig *rig)
{
    for (size_t round = 0; round < 6 && !rig->broken; round++) {
        rig_add(rig, 4, 30);
        rig_serve(rig, 1, 3);
        rig_settle(rig);
    }
    rig_wait(rig, 4 * MLAP_SECOND);
}

/* Returns whether the story was long enough to meet the fault. */
static bool run_with_fault(struct fake_fault fault, enum fake_crash first, enum fake_crash second)
{
    struct rig *rig = rig_new(fault.skip, SHORT, 400);

    rig->disk->fault = fault;
    if (rig_open(rig))
        run_story(rig);
    bool met = rig->disk->faults > 0;
    if (!met)
        assert_non_null(fake_disk_get(rig->disk, "base.journal").bytes);
    if (fault.count == 1 && rig->journal != NULL)
        assert_int_equal(journal_refusal(rig->journal), 0);
    rig_restart(rig, first);
    rig_restart(rig, second);
    rig_cycle(rig, 2, 2, 10);
    rig_restart(rig, second);
    rig_free(rig);
    return met;
}

static void fail_at_every_operation(unsigned operations, uint64_t count, int error)
{
    for (enum fake_crash crash = 0; crash < CRASH_KINDS; crash++) {
        struct fake_fault fault = {.operations = operations, .count = count, .error = error};

        while (run_with_fault(fault, crash, CRASH_LOSE_ALL))
            fault.skip++;
        assert_true(fault.skip > 10);
    }
}

static void power_can_go_at_every_operation(void **state)
{
    (void)state;
    fail_at_every_operation(FAKE_ANY, FAKE_UNLIMITED, EIO);
}

static void any_one_operation_can_fail(void **state)
{
    (void)state;
    fail_at_every_operation(FAKE_ANY, 1, EIO);
    fail_at_every_operation(FAKE_ANY, 1, ENOSPC);
}

static void syncs_can_fail_in_a_row(void **state)
{
    (void)state;
    fail_at_every_operation(FAKE_SYNC | FAKE_SYNC_FOLDER, 2, EIO);
    fail_at_every_operation(FAKE_SYNC | FAKE_TRUNCATE, 2, EIO);
}

static void a_cut_that_fails_breaks_the_journal(void **state)
{
    struct rig *rig = rig_new(1, KEEP_ALL, 0);

    (void)state;
    rig_start(rig);
    rig->disk->fault = (struct fake_fault){FAKE_SYNC | FAKE_TRUNCATE, 0, 2, EIO};
    rig_add(rig, 1, 0);
    rig_settle(rig);
    assert_true(rig->broken);
    assert_int_equal(journal_refusal(rig->journal), EIO);
    rig_add(rig, 1, 0);
    assert_false(journal_work(rig->journal, rig->now + HOUR));
    rig_free(rig);
}

static uint64_t draw(uint64_t *random, uint64_t bound)
{
    return mix(++*random) % bound;
}

static void disturb(struct rig *rig, uint64_t *random)
{
    struct fake_disk *disk = rig->disk;

    switch (draw(random, 5)) {
    case 0:
        disk->fault = (struct fake_fault){(unsigned)draw(random, FAKE_ANY + 1), draw(random, 20),
                                          1 + draw(random, 2), draw(random, 2) ? EIO : ENOSPC};
        break;
    case 1:
        disk->capacity = draw(random, 2) ? fake_disk_used(disk) : FAKE_UNLIMITED;
        break;
    case 2:
        disk->write_bytes_max = 20 + draw(random, 3000);
        break;
    case 3:
        rig->now += ((mlap_time)draw(random, 20) - 10) * MLAP_SECOND;
        break;
    default:
        disk->fault = (struct fake_fault){FAKE_ANY, draw(random, 10), FAKE_UNLIMITED, EIO};
        rig_restart(rig, (enum fake_crash)draw(random, CRASH_KINDS));
    }
}

static void take_random_step(struct rig *rig, uint64_t *random)
{
    uint64_t choice = draw(random, 40);

    if (rig->broken)
        rig_restart(rig, (enum fake_crash)draw(random, CRASH_KINDS));
    else if (choice < 6)
        rig_add(rig, 1 + draw(random, 4), draw(random, 60));
    else if (choice < 12)
        rig_serve(rig, draw(random, rig->count + 1), 1 + draw(random, 8));
    else if (choice < 14)
        rig->now += (mlap_time)draw(random, MLAP_SECOND);
    else if (choice < 15)
        disturb(rig, random);
    else if (choice < 30 && rig->worker.count > 0)
        fake_worker_step(&rig->worker, draw(random, rig->worker.count));
    else
        rig_poll(rig);
}

static void run_seed(uint64_t seed)
{
    uint64_t random = mix(seed);
    struct rig *rig = rig_new(seed, seed % 3 == 0 ? KEEP_NONE : SHORT, 200 + draw(&random, 2000));

    rig->disk->cannot_reserve = seed % 4 == 0;
    rig->disk->file_bytes_max = seed % 5 == 0 ? 3000 : FAKE_UNLIMITED;
    rig->worker.immediate = seed % 7 == 0;
    rig_start(rig);
    for (int step = 0; step < 1500; step++)
        take_random_step(rig, &random);

    /* Once the trouble is over, it must put itself right. */
    rig->disk->fault = (struct fake_fault){0};
    rig->disk->capacity = FAKE_UNLIMITED;
    rig_settle(rig);
    if (rig->broken)
        rig_restart(rig, CRASH_PROCESS);
    rig_wait(rig, 60 * MLAP_SECOND);
    assert_int_equal(journal_refusal(rig->journal), 0);
    assert_int_equal(rig_count(rig, FATE_SERVING) + rig_count(rig, FATE_ADDED), 0);
    rig_restart(rig, CRASH_LOSE_ALL);
    rig_free(rig);
}

/* MLAP_JOURNAL_SEEDS makes it longer. */
static void promises_hold_through_random_trouble(void **state)
{
    const char *wanted = getenv("MLAP_JOURNAL_SEEDS");
    uint64_t seeds = wanted != NULL ? strtoull(wanted, NULL, 10) : 300;

    (void)state;
    for (uint64_t seed = 0; seed < seeds; seed++)
        run_seed(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(power_can_go_at_every_operation),
        cmocka_unit_test(any_one_operation_can_fail),
        cmocka_unit_test(syncs_can_fail_in_a_row),
        cmocka_unit_test(a_cut_that_fails_breaks_the_journal),
        cmocka_unit_test(promises_hold_through_random_trouble),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
