/* What the journal takes of a disk, and what it does when there is no more. */
#include <errno.h>

#include "rig.h"

enum { KIB = 1024, MIB = 1024 * KIB };

static struct rig *start(struct retention retain, uint64_t capacity)
{
    struct rig *rig = rig_new(1, retain, 0);

    rig->disk->capacity = capacity;
    rig_start(rig);
    return rig;
}

static void add_until_refused(struct rig *rig, bool serve)
{
    for (int round = 0; journal_refusal(rig->journal) == 0; round++) {
        assert_true(round < 10000);
        if (serve)
            rig_serve(rig, 1, SIZE_MAX);
        rig_add(rig, 20, 100);
        rig_settle(rig);
    }
    assert_int_equal(journal_refusal(rig->journal), ENOSPC);
    assert_int_equal(rig_count(rig, FATE_REFUSED), 20);
}

static void a_full_disk_refuses_requests_but_serves_each_pending_one(void **state)
{
    struct rig *rig = start(KEEP_ALL, MIB);

    (void)state;
    add_until_refused(rig, false);
    size_t pending = rig_count(rig, FATE_PENDING);
    assert_true(pending > 1000);
    for (size_t i = 0; i < pending; i++) {
        rig->disk->capacity = fake_disk_used(rig->disk); /* Another program takes all it can. */
        rig_serve(rig, i, 1);
        rig_wait(rig, MLAP_SECOND / 10);
        assert_int_equal(journal_last_service(rig->journal), i + 1);
    }
    rig_restart(rig, CRASH_LOSE_ALL);
    rig_free(rig);
}

static void it_recovers_when_room_appears_whichever_way_the_clock_steps(void **state)
{
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        struct rig *rig = rig_new(1, KEEP_ALL, 0);

        rig->disk->capacity = 256 * KIB;
        rig->disk->cannot_reserve = variant % 2 == 1;
        rig_start(rig);
        add_until_refused(rig, false);
        rig_wait(rig, 5 * MLAP_SECOND);
        assert_int_equal(journal_refusal(rig->journal), ENOSPC);

        rig->disk->capacity = MIB;
        rig->now += variant < 2 ? -HOUR : HOUR;
        rig_wait(rig, MLAP_SECOND / 2);
        assert_int_equal(journal_refusal(rig->journal), 0);
        rig_cycle(rig, 1, 20, 100);
        assert_int_equal(rig_count(rig, FATE_SERVED), 20);
        rig_restart(rig, CRASH_LOSE_ALL);
        rig_free(rig);
    }
}

static void it_recovers_from_a_disk_full_of_its_own_history(void **state)
{
    (void)state;
    for (size_t patient = 0; patient <= 1000; patient += 500) {
        struct rig *rig = start((struct retention){60 * MLAP_SECOND, UINT64_MAX}, MIB);

        rig_add(rig, patient, 100);
        for (int round = 0; journal_refusal(rig->journal) == 0; round++) {
            assert_true(round < 1000);
            rig_cycle(rig, 1, 20, 100);
        }
        rig_wait(rig, 70 * MLAP_SECOND);
        assert_int_equal(journal_refusal(rig->journal), 0);
        assert_true(journal_bytes(rig->journal) < patient * 160 + KIB);
        rig_restart(rig, CRASH_LOSE_ALL);
        assert_int_equal(rig_count_restored(rig), patient);
        rig_free(rig);
    }
}

static void opening_needs_no_free_space(void **state)
{
    struct rig *rig = start(KEEP_ALL, MIB);

    (void)state;
    add_until_refused(rig, true);
    rig_stop(rig, CRASH_ZERO_FILL);
    rig->disk->capacity = 0;
    rig_start(rig);
    assert_true(rig_count_restored(rig) > 0);
    rig_free(rig);
}

static void services_are_written_again_after_a_failed_sync(void **state)
{
    struct rig *rig = start(KEEP_ALL, FAKE_UNLIMITED);

    (void)state;
    rig_add(rig, 3, 10);
    rig_settle(rig);
    rig->disk->fault = (struct fake_fault){FAKE_SYNC, 0, 1, EIO};
    rig_serve(rig, 0, 2);
    rig_add(rig, 2, 10);
    rig_settle(rig);
    assert_int_equal(journal_refusal(rig->journal), EIO);
    assert_int_equal(rig_count(rig, FATE_REFUSED), 2);
    assert_int_equal(rig_count(rig, FATE_SERVED), 2);
    rig_restart(rig, CRASH_LOSE_ALL);
    rig_free(rig);
}

static void a_limit_on_file_size_only_makes_more_segments(void **state)
{
    struct rig *rig = start(KEEP_ALL, FAKE_UNLIMITED);

    (void)state;
    rig->disk->file_bytes_max = 8 * KIB;
    for (int round = 0; round < 50; round++) {
        rig_add(rig, 10, 100);
        rig_settle(rig);
    }
    for (int round = 0; round < 50; round++)
        rig_serve(rig, 0, 10);
    rig_settle(rig);
    assert_int_equal(rig_count(rig, FATE_SERVED), 500);
    rig_restart(rig, CRASH_LOSE_ALL);
    rig_free(rig);
}

static void one_old_request_does_not_pin_the_log(void **state)
{
    struct rig *rig = start((struct retention){HOUR, 256 * KIB}, FAKE_UNLIMITED);

    (void)state;
    rig_add(rig, 1, 10);
    while (rig->disk->bytes_written < 10 * MIB) {
        rig_cycle(rig, 1, 50, 100);
        assert_true(fake_disk_used(rig->disk) < 512 * KIB);
        assert_true(journal_bytes(rig->journal) <= fake_disk_used(rig->disk));
    }
    rig_restart(rig, CRASH_LOSE_ALL);
    assert_int_equal(rig_count_restored(rig), 1);
    rig_free(rig);
}

static void a_large_backlog_is_not_rewritten_for_each_segment(void **state)
{
    struct rig *rig = rig_new(1, KEEP_NONE, 16 * KIB);

    (void)state;
    rig_start(rig);
    rig_add(rig, 10000, 100);
    rig_cycle(rig, 1000, 20, 100);
    assert_true(rig->disk->bytes_written < 25 * MIB); /* For 7 MB of records, in 300 segments. */
    assert_true(journal_bytes(rig->journal) < 3 * MIB);
    rig_free(rig);
}

static void an_idle_journal_shrinks_and_then_sleeps(void **state)
{
    struct rig *rig = start((struct retention){10 * MLAP_SECOND, UINT64_MAX}, FAKE_UNLIMITED);

    (void)state;
    rig_add(rig, 5000, 100);
    rig_cycle(rig, 10, 50, 100);
    rig_wait(rig, 12 * MLAP_SECOND);
    rig_serve(rig, 1, SIZE_MAX);
    rig_wait(rig, 12 * MLAP_SECOND);
    assert_true(fake_disk_used(rig->disk) < KIB);
    assert_int_equal(journal_idle_for(rig->journal, rig->now), MLAP_NEVER);

    /* The counters outlive all history. */
    rig_restart(rig, CRASH_LOSE_ALL);
    rig_cycle(rig, 1, 1, 0);
    assert_int_equal(journal_last_service(rig->journal), 12);
    assert_int_equal(rig->requests[rig->count - 1].serial, rig->count);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_disk_refuses_requests_but_serves_each_pending_one),
        cmocka_unit_test(it_recovers_when_room_appears_whichever_way_the_clock_steps),
        cmocka_unit_test(it_recovers_from_a_disk_full_of_its_own_history),
        cmocka_unit_test(opening_needs_no_free_space),
        cmocka_unit_test(services_are_written_again_after_a_failed_sync),
        cmocka_unit_test(a_limit_on_file_size_only_makes_more_segments),
        cmocka_unit_test(one_old_request_does_not_pin_the_log),
        cmocka_unit_test(a_large_backlog_is_not_rewritten_for_each_segment),
        cmocka_unit_test(an_idle_journal_shrinks_and_then_sleeps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
