/* What opening makes of files that are torn or damaged, and what salvage then keeps. */
#include <errno.h>

#include "fake_store.h"
#include "journal/crc32c.h"
#include "journal/salvage.h"
#include "rig.h"

#define BASE "base.journal"
#define FIRST "000000000003.journal"
#define MIDDLE "000000000004.journal"
#define LAST "000000000005.journal"

static const char *const FILES[] = {BASE, FIRST, MIDDLE, LAST};

enum { FILE_COUNT = 4, PENDING = 5, SERVICES = 5, LAST_BATCH = 3 };

static void add_in_new_segment(struct rig *rig, size_t count)
{
    rig->segment_bytes = 1;
    rig_restart(rig, CRASH_PROCESS);
    rig_add(rig, count, 20);
    rig_settle(rig);
    rig->segment_bytes = UINT64_MAX;
    rig_restart(rig, CRASH_PROCESS);
}

/*
 * Stopped, with two requests in the base. Each segment has three requests and then their service,
 * and the last ends with a batch of three that are pending.
 */
static struct rig *build(void)
{
    struct rig *rig = rig_new(1, (struct retention){10 * MLAP_SECOND, UINT64_MAX}, 0);

    rig_start(rig);
    rig_add(rig, PENDING - LAST_BATCH, 5);
    rig_cycle(rig, 1, 3, 20);
    for (uint64_t service = 2; service <= SERVICES; service++) {
        rig_wait(rig, service == 3 ? 5 * MLAP_SECOND : 0);
        add_in_new_segment(rig, 3);
        rig_serve(rig, rig->count - 3, 3);
    }
    rig_settle(rig);
    rig_add(rig, LAST_BATCH, 5);
    rig_wait(rig, 6 * MLAP_SECOND);
    rig_stop(rig, CRASH_PROCESS);
    for (size_t i = 0; i < FILE_COUNT; i++)
        assert_non_null(fake_disk_get(rig->disk, FILES[i]).bytes);
    assert_null(fake_disk_get(rig->disk, "000000000006.journal").bytes);
    return rig;
}

enum harm { FLIP, CUT, ZERO_FROM, ADD_ZEROS, ADD_NOISE, DELETE, NEWER_VERSION };

/* A negative offset counts from the end. */
static void do_harm(struct rig *rig, const char *file, enum harm harm, long offset)
{
    struct text original = fake_disk_get(rig->disk, file);
    struct buffer copy = {0};

    resize_or_abort(&copy, original.length);
    memcpy(copy.bytes, original.bytes, copy.length);
    size_t at = offset < 0 ? copy.length - (size_t)-offset : (size_t)offset;
    if (harm == FLIP)
        copy.bytes[at] = (char)(copy.bytes[at] ^ 1 << at % 8);
    else if (harm == CUT)
        copy.length = at;
    else if (harm == ZERO_FROM)
        memset(copy.bytes + at, 0, copy.length - at);
    else if (harm == NEWER_VERSION)
        put_u32(put_u32(copy.bytes + 8, JOURNAL_VERSION + 1), crc32c("mlapjrnl\2\0\0", 12));
    for (size_t i = 0; (harm == ADD_ZEROS || harm == ADD_NOISE) && i < at; i++)
        buffer_add_char(&copy, (char)(harm == ADD_NOISE ? i * 37 + 1 : 0));
    fake_disk_put(rig->disk, file, buffer_text(&copy));
    if (harm == DELETE)
        rig->disk->disk.remove(&rig->disk->disk, file);
    buffer_free(&copy);
}

static void assert_refused_untouched(struct rig *rig, const char *words)
{
    rig->disk->fault = (struct fake_fault){FAKE_ANY & ~(FAKE_OPEN | FAKE_READ), 0, 1, EIO};
    assert_false(rig_open(rig));
    assert_int_equal(rig->disk->faults, 0);
    assert_mentions(&rig->messages, words);
    rig->disk->fault.count = 0;
}

static bool try_salvage(struct rig *rig, struct buffer *copies)
{
    struct inspection found;
    struct buffer errors = {0};
    bool inspected = journal_inspect(&rig->disk->disk, &found, &errors);
    bool done = inspected && (found.damage_count == 0 ||
                              journal_salvage(&rig->disk->disk, &found, copies, &errors));

    if (inspected)
        inspection_free(&found);
    buffer_free(&errors);
    return done;
}

/* Returns how many requests are pending afterwards. */
static size_t salvage_and_open(struct rig *rig)
{
    struct buffer copies = {0};
    uint64_t last_serial = rig->requests[rig->count - 1].serial;

    assert_true(try_salvage(rig, &copies));
    fake_disk_crash(rig->disk, copies.length > 0 ? CRASH_LOSE_ALL : CRASH_PROCESS);
    buffer_free(&copies);
    if (!rig_open(rig))
        fail_msg("%s", rig->messages.bytes);
    assert_true(journal_last_service(rig->journal) >= rig->last_service);
    rig_add(rig, 1, 0);
    assert_true(rig->requests[rig->count - 1].serial > last_serial);
    return rig_count_restored(rig);
}

static const struct recovery_case {
    const char *file;
    enum harm harm;
    int offset;
    const char *message;
    bool opens;
    int pending; /* After opening, or else after a salvage. */
} CASES[] = {
    {LAST, ADD_ZEROS, 4096, "torn tail of 4096 bytes", true, PENDING},
    {LAST, ADD_NOISE, 100, "torn tail of 100 bytes", true, PENDING},
    {LAST, CUT, -MARK_BYTES, "", true, PENDING},
    {LAST, CUT, -MARK_BYTES - 1, "torn tail", true, PENDING - LAST_BATCH},
    {LAST, ZERO_FROM, -MARK_BYTES - 9, "torn tail", true, PENDING - LAST_BATCH},
    {MIDDLE, CUT, -MARK_BYTES, "", true, PENDING},
    {LAST, FLIP, -MARK_BYTES - 1, LAST ": offset", false, PENDING - LAST_BATCH},
    {LAST, FLIP, 20, LAST ": offset 0: the file's header", false, PENDING},
    {LAST, DELETE, 0, LAST ": offset 0: the file is missing", false, PENDING - LAST_BATCH},
    {MIDDLE, FLIP, FILE_HEADER_BYTES, MIDDLE ": offset 52: a record fails", false, PENDING},
    {MIDDLE, FLIP, -3 * MARK_BYTES, MIDDLE ": offset", false, PENDING + 3},
    {MIDDLE, CUT, FILE_HEADER_BYTES, MIDDLE ": offset 52: the end of", false, PENDING},
    {MIDDLE, DELETE, 0, MIDDLE ": offset 0: the file is missing", false, PENDING},
    {FIRST, ZERO_FROM, 0, FIRST ": offset 0", false, PENDING},
    {BASE, FLIP, 0, BASE ": offset 0", false, PENDING},
    {BASE, CUT, -MARK_BYTES, "the end is missing", false, PENDING},
    {BASE, DELETE, 0, BASE ": offset 0: the file is missing", false, LAST_BATCH},
};

static void each_case_of_the_recovery_table_holds(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof(CASES) / sizeof(CASES[0]); i++) {
        const struct recovery_case *test = &CASES[i];
        struct rig *rig = build();

        do_harm(rig, test->file, test->harm, test->offset);
        if (test->opens) {
            assert_true(rig_open(rig));
            assert_mentions(&rig->messages, test->message);
        } else {
            assert_refused_untouched(rig, test->message);
            assert_mentions(&rig->messages, "mlap journal --salvage");
            salvage_and_open(rig);
        }
        if (rig_count_restored(rig) != (size_t)test->pending)
            fail_msg("case %zu restores %zu requests", i, rig_count_restored(rig));
        rig_free(rig);
    }
}

static void a_newer_version_is_neither_opened_nor_salvaged(void **state)
{
    struct rig *rig = build();

    (void)state;
    do_harm(rig, MIDDLE, NEWER_VERSION, 0);
    assert_refused_untouched(rig, MIDDLE ": written by a newer version");
    assert_false(try_salvage(rig, NULL));
    rig_free(rig);
}

static void a_flip_of_any_byte_is_detected_or_harmless(void **state)
{
    struct rig *whole = build();

    (void)state;
    for (size_t file = 0; file < FILE_COUNT; file++) {
        size_t size = fake_disk_get(whole->disk, FILES[file]).length;

        for (size_t at = 0; at < size; at++) {
            struct rig *rig = build();

            do_harm(rig, FILES[file], FLIP, (long)at);
            if (file > 0 && at >= size - MARK_BYTES) {
                rig_start(rig);
            } else {
                assert_refused_untouched(rig, FILES[file]);
                assert_in_range(salvage_and_open(rig), PENDING - LAST_BATCH, PENDING + 3);
            }
            rig_free(rig);
        }
    }
    rig_free(whole);
}

static void a_cut_at_any_byte_of_a_closed_file_is_detected_or_harmless(void **state)
{
    struct rig *whole = build();

    (void)state;
    for (size_t file = 0; file < FILE_COUNT - 1; file++) {
        size_t size = fake_disk_get(whole->disk, FILES[file]).length;

        for (size_t at = 0; at < size; at++) {
            struct rig *rig = build();

            do_harm(rig, FILES[file], CUT, (long)at);
            if (file > 0 && at >= size - MARK_BYTES)
                rig_start(rig);
            else
                assert_refused_untouched(rig, FILES[file]);
            rig_free(rig);
        }
    }
    rig_free(whole);
}

/* Cuts a commit of one service and `count` requests. Returns false once that cuts off nothing. */
static bool cut_commit(size_t count, size_t kept)
{
    struct rig *rig = rig_new(1, KEEP_ALL, UINT64_MAX);
    struct file_name name = file_name(1);

    rig_start(rig);
    rig_add(rig, count, 40);
    rig_settle(rig);
    kept += fake_disk_get(rig->disk, name.string).length - MARK_BYTES;
    rig_serve(rig, 0, count);
    rig_add(rig, count, 40);
    rig_poll(rig);
    rig_stop(rig, CRASH_PROCESS);

    bool cuts = kept < fake_disk_get(rig->disk, name.string).length;
    if (cuts)
        do_harm(rig, name.string, CUT, (long)kept);
    rig_start(rig);
    rig_cycle(rig, 1, 1, 0);
    rig_restart(rig, CRASH_LOSE_ALL);
    assert_string_equal(rig->messages.bytes, "");
    rig_free(rig);
    return cuts;
}

static void a_cut_at_any_byte_of_a_commit_keeps_a_service_whole_or_not_at_all(void **state)
{
    size_t kept = 0;

    (void)state;
    while (cut_commit(3, kept))
        kept++;
    assert_true(kept > 400);
    for (kept = 0; cut_commit(3000, kept);) /* This service has several parts. */
        kept += 20011;
    assert_true(kept > 400000);
}

static void salvage_keeps_the_original_and_history_skips_what_was_lost(void **state)
{
    struct rig *rig = build();
    struct buffer original = {0};
    struct history_item item;
    enum history_step step;
    uint64_t given = 0;

    (void)state;
    do_harm(rig, MIDDLE, FLIP, -3 * MARK_BYTES);
    buffer_add_text(&original, fake_disk_get(rig->disk, MIDDLE));
    salvage_and_open(rig);
    assert_true(text_equal(fake_disk_get(rig->disk, MIDDLE ".damaged-6"), buffer_text(&original)));

    struct history *history = history_open(rig->journal, 1);
    while ((step = rig_read(rig, history, &item)) != HISTORY_CAUGHT_UP)
        given = step == HISTORY_SERVICE_END ? given * 10 + item.head.number : given;
    assert_int_equal(given, 35);
    history_close(history);
    buffer_free(&original);
    rig_free(rig);
}

static void a_salvage_that_is_interrupted_can_be_repeated(void **state)
{
    bool done = false;

    (void)state;
    for (uint64_t skip = 0; !done; skip++) {
        struct rig *rig = build();
        struct buffer copies = {0};

        do_harm(rig, FIRST, FLIP, 20);
        rig->disk->fault = (struct fake_fault){FAKE_ANY, skip, FAKE_UNLIMITED, EIO};
        done = try_salvage(rig, &copies);
        fake_disk_crash(rig->disk, (enum fake_crash)(skip % CRASH_KINDS));
        assert_int_equal(salvage_and_open(rig), PENDING);
        buffer_free(&copies);
        rig_free(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_case_of_the_recovery_table_holds),
        cmocka_unit_test(a_newer_version_is_neither_opened_nor_salvaged),
        cmocka_unit_test(a_flip_of_any_byte_is_detected_or_harmless),
        cmocka_unit_test(a_cut_at_any_byte_of_a_closed_file_is_detected_or_harmless),
        cmocka_unit_test(a_cut_at_any_byte_of_a_commit_keeps_a_service_whole_or_not_at_all),
        cmocka_unit_test(salvage_keeps_the_original_and_history_skips_what_was_lost),
        cmocka_unit_test(a_salvage_that_is_interrupted_can_be_repeated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
