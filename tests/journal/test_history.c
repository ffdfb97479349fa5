/* Reading services back, from disk and from memory. */
#include <errno.h>

#include "rig.h"
#include "sample.h"

enum { KIB = 1024, MIB = 1024 * KIB };

/* A test's state is not NULL if it is to run without a disk. */
static struct rig *start(void **state, struct retention retain, uint64_t segment_bytes)
{
    struct rig *rig = *state != NULL ? rig_in_memory(retain) : rig_new(1, retain, segment_bytes);

    rig_start(rig);
    return rig;
}

static void it_starts_from_any_service_in_any_segment(void **state)
{
    struct rig *rig = start(state, (struct retention){HOUR, 64 * KIB}, 2000);

    rig_cycle(rig, 60, 5, 20);
    assert_int_equal(journal_first_service(rig->journal), 1);
    for (uint64_t from = 1; from <= 61; from++)
        rig_check_history(rig, from);
    rig_free(rig);
}

static void large_services_and_data_come_back_whole(void **state)
{
    struct rig *rig = start(state, KEEP_ALL, 0);

    rig_cycle(rig, 2, 20000, 3);
    rig_cycle(rig, 2, 3, SAMPLE_DATA_MAX);
    rig_check_history(rig, 1);
    rig->worker.immediate = true;
    rig_check_history(rig, 2);
    rig_free(rig);
}

static void a_reader_that_has_caught_up_goes_on_with_later_services(void **state)
{
    struct rig *rig = start(state, (struct retention){MLAP_SECOND, MIB}, 500);
    struct history *history = history_open(rig->journal, 1);
    struct history_item item;

    for (int round = 0; round < 30; round++) {
        assert_int_equal(rig_read(rig, history, &item), HISTORY_CAUGHT_UP);
        rig_wait(rig, round % 4 == 0 ? 3 * MLAP_SECOND : 1);
        rig_cycle(rig, 1, 1, 40);
        assert_int_equal(rig_read(rig, history, &item), HISTORY_REQUEST);
        assert_int_equal(item.head.time, rig->now);
        assert_int_equal(rig_read(rig, history, &item), HISTORY_SERVICE_END);
    }
    history_close(history);
    rig_free(rig);
}

static void history_expires_by_age_even_under_a_reader(void **state)
{
    struct rig *rig = start(state, (struct retention){MLAP_SECOND, MIB}, 500);
    struct history *history = history_open(rig->journal, 1);
    struct history_item item;

    for (int round = 0; round < 9; round++) {
        rig_cycle(rig, 1, 3, 40);
        rig_wait(rig, MLAP_SECOND / 10);
    }
    assert_int_equal(rig_read(rig, history, &item), HISTORY_REQUEST);
    rig_wait(rig, MLAP_SECOND * 35 / 100);
    assert_int_equal(journal_first_service(rig->journal), 4);
    assert_int_equal(rig_read(rig, history, &item), HISTORY_GONE);
    assert_int_equal(item.head.number, 4);
    assert_int_equal(rig_read(rig, history, &item), HISTORY_REQUEST);
    assert_int_equal(item.head.number, 4);

    rig_wait(rig, MLAP_SECOND);
    assert_int_equal(rig_read(rig, history, &item), HISTORY_GONE);
    assert_int_equal(item.head.number, 10);
    assert_int_equal(rig_read(rig, history, &item), HISTORY_CAUGHT_UP);
    history_close(history);
    rig_free(rig);
}

static void history_expires_by_size_and_follows_a_new_retention(void **state)
{
    struct rig *rig = start(state, (struct retention){HOUR, 4 * KIB}, 0);

    rig_cycle(rig, 500, 1, 100);
    assert_in_range(501 - journal_first_service(rig->journal), 10, 25);
    rig_check_history(rig, journal_first_service(rig->journal));
    assert_true(rig->disk != NULL || journal_bytes(rig->journal) < 5 * KIB);

    journal_set_retention(rig->journal, KEEP_NONE);
    rig_wait(rig, 2 * MLAP_SECOND);
    assert_int_equal(journal_first_service(rig->journal), 501);
    assert_true(journal_bytes(rig->journal) < KIB);
    rig_free(rig);
}

static void a_backlog_does_not_push_history_out(void **state)
{
    struct rig *rig = start(state, (struct retention){HOUR, 64 * KIB}, 0);

    rig_cycle(rig, 5, 5, 10);
    rig_add(rig, 5000, 100);
    rig_settle(rig);
    rig_check_history(rig, 1);
    rig_free(rig);
}

static void starting_near_the_end_reads_little(void **state)
{
    struct rig *rig = start(state, KEEP_ALL, 0);

    rig_cycle(rig, 1000, 20, 100);
    rig->disk->bytes_read = 0;
    rig_check_history(rig, 998);
    assert_in_range(rig->disk->bytes_read, 1, 128 * KIB);
    rig_free(rig);
}

/* Returns whether the reader has finished. */
static bool read_until_it_waits(struct history *history, size_t *requests)
{
    struct history_item item;
    enum history_step step;

    while ((step = history_next(history, &item)) == HISTORY_REQUEST || step == HISTORY_SERVICE_END)
        *requests += step == HISTORY_REQUEST;
    assert_true(step == HISTORY_WAIT || step == HISTORY_CAUGHT_UP);
    return step == HISTORY_CAUGHT_UP;
}

static void many_readers_share_one_job_and_its_reads(void **state)
{
    enum { READERS = 300, SERVICES = 300 };
    struct rig *rig = start(state, KEEP_ALL, 0);
    struct history *readers[READERS];
    size_t requests[READERS] = {0};

    rig_cycle(rig, SERVICES, 2, 4000);
    rig->disk->bytes_read = 0;
    for (size_t i = 0; i < READERS; i++)
        readers[i] = history_open(rig->journal, 1 + i);
    for (size_t finished = 0; finished < READERS; fake_worker_drain(&rig->worker)) {
        finished = 0;
        for (size_t i = 0; i < READERS; i++)
            finished += read_until_it_waits(readers[i], &requests[i]);
        assert_int_equal(rig->worker.count, finished < READERS);
    }
    for (size_t i = 0; i < READERS; i++) {
        assert_int_equal(requests[i], 2 * (SERVICES - i));
        history_close(readers[i]);
    }
    assert_true(rig->disk->bytes_read < 30 * journal_bytes(rig->journal)); /* Unshared: 150. */
    rig_free(rig);
}

static void a_reader_can_leave_in_mid_read_and_a_bad_read_fails_only_its_own(void **state)
{
    struct rig *rig = start(state, KEEP_ALL, 200);
    struct history_item item;

    rig_cycle(rig, 9, 3, 50);
    struct history *leaver = history_open(rig->journal, 1);
    struct history *unlucky = history_open(rig->journal, 5);
    assert_int_equal(history_next(leaver, &item), HISTORY_WAIT);
    assert_int_equal(history_next(unlucky, &item), HISTORY_WAIT);
    history_close(leaver);
    assert_true(journal_is_busy(rig->journal));
    fake_worker_drain(&rig->worker);

    rig->disk->fault = (struct fake_fault){FAKE_READ, 0, 1, EIO};
    assert_int_equal(rig_read(rig, unlucky, &item), HISTORY_FAILED);
    history_close(unlucky);
    rig_check_history(rig, 1);
    rig_free(rig);
}

#define IN_BOTH_MODES(test)                              \
    cmocka_unit_test(test),                              \
    {                                                    \
#test " (in memory)", test, NULL, NULL, "memory" \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_BOTH_MODES(it_starts_from_any_service_in_any_segment),
        IN_BOTH_MODES(large_services_and_data_come_back_whole),
        IN_BOTH_MODES(a_reader_that_has_caught_up_goes_on_with_later_services),
        IN_BOTH_MODES(history_expires_by_age_even_under_a_reader),
        IN_BOTH_MODES(history_expires_by_size_and_follows_a_new_retention),
        IN_BOTH_MODES(a_backlog_does_not_push_history_out),
        cmocka_unit_test(starting_near_the_end_reads_little),
        cmocka_unit_test(many_readers_share_one_job_and_its_reads),
        cmocka_unit_test(a_reader_can_leave_in_mid_read_and_a_bad_read_fails_only_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
