/* The bytes on disk: checksums, hostile records, and the fixture that every version must open. */
#include <errno.h>

#include "core/mix.h"
#include "fake_store.h"
#include "journal/crc32c.h"
#include "journal/disk_folder.h"
#include "journal/inspect.h"
#include "rig.h"
#include "sample.h"

static void crc32c_matches_its_check_value_on_every_path(void **state)
{
    char bytes[100];

    (void)state;
    assert_int_equal(crc32c("123456789", 9), 0xE3069283);
    assert_int_equal(crc32c_portable("123456789", 9), 0xE3069283);
    for (size_t i = 0; i < sizeof(bytes); i++)
        bytes[i] = (char)mix(i);
    for (size_t i = 0; i < sizeof(bytes); i++)
        assert_int_equal(crc32c(bytes + i, sizeof(bytes) - i),
                         crc32c_portable(bytes + i, sizeof(bytes) - i));
}

static void a_record_is_valid_only_in_its_own_place(void **state)
{
    char mark[MARK_BYTES] = {0};
    struct text bytes = {mark, sizeof(mark)};

    (void)state;
    assert_false(record_verify(bytes, (struct place){0, 0}));
    mark_write(mark, RECORD_COMMIT, (struct place){7, 100});
    assert_true(record_verify(bytes, (struct place){7, 100}));
    assert_false(record_verify(bytes, (struct place){7, 101}));
    assert_false(record_verify(bytes, (struct place){8, 100}));
}

/* Checksums stop accidents. This gets past them, to the parser. */
static void any_payload_with_a_good_checksum_is_read_safely(void **state)
{
    struct rig *rig = rig_new(1, KEEP_ALL, 0);
    size_t malformed = 0;

    (void)state;
    rig_start(rig);
    rig_cycle(rig, 1, 6, 2);
    struct text file = fake_disk_get(rig->disk, file_name(1).string);
    for (size_t at = FILE_HEADER_BYTES; at < file.length;) {
        size_t size = record_at(file.bytes + at).size;

        for (size_t change = FRAME_BYTES * 256; change < size * 256; change += 5) {
            struct buffer copy = {0};
            struct scan scan = {0};

            resize_or_abort(&copy, at + size);
            memcpy(copy.bytes, file.bytes, copy.length);
            copy.bytes[at + change / 256] = (char)change;
            records_sign(copy.bytes + at, size, (struct place){1, at});
            int error = scan_file(&scan, 1, buffer_text(&copy));
            assert_true(error == 0 || (error == EBADMSG && scan.damage.offset == at));
            malformed += error != 0;
            buffer_free(&copy);
        }
        at += size;
    }
    assert_true(malformed > 1000);
    rig_free(rig);
}

/* tests/fixtures/journal-v1/README.md tells this story in words. */
static struct rig *load_fixture(void)
{
    struct rig *rig = rig_new(1, KEEP_ALL, 0);
    struct buffer errors = {0};
    struct disk *folder = disk_folder_peek("tests/fixtures/journal-v1", &errors);

    rig_start(rig);
    rig_add(rig, 10, 0);
    rig_cycle(rig, 6, 5, 24);
    rig_add(rig, 4, 8);
    rig_settle(rig);
    rig_stop(rig, CRASH_PROCESS);

    assert_non_null(folder);
    fake_disk_free(rig->disk);
    rig->disk = fake_disk_new(1);
    fake_disk_copy(rig->disk, folder);
    disk_folder_close(folder);
    return rig;
}

static void the_version_1_fixture_opens_and_can_be_continued(void **state)
{
    struct rig *rig = load_fixture();

    (void)state;
    rig_start(rig);
    assert_string_equal(rig->messages.bytes, "");
    assert_int_equal(rig_count_restored(rig), 14);
    assert_int_equal(journal_first_service(rig->journal), 3);
    assert_int_equal(journal_last_service(rig->journal), 6);

    rig_serve(rig, 0, 12);
    rig_settle(rig);
    rig_restart(rig, CRASH_LOSE_ALL);
    assert_int_equal(rig_count_restored(rig), 2);
    rig_free(rig);
}

static int list_request(void *context, const struct journal_request *request)
{
    buffer_printf(context, "%.*s ", TEXT_ARGS(request->names.id));
    return 0;
}

static void a_scan_gives_served_and_pending_requests_in_order(void **state)
{
    struct rig *rig = load_fixture();
    struct buffer ids = {0};

    (void)state;
    assert_true(journal_scan_requests(&rig->disk->disk, list_request, &ids, &rig->messages));
    buffer_add_char(&ids, '\0');
    assert_string_equal(ids.bytes,
                        "r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r20 r21 r22 r23 r24 r25 r26 r27 "
                        "r28 r29 r30 r31 r32 r33 r34 r35 r36 r37 r38 r39 r40 r41 r42 r43 ");
    buffer_free(&ids);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(crc32c_matches_its_check_value_on_every_path),
        cmocka_unit_test(a_record_is_valid_only_in_its_own_place),
        cmocka_unit_test(any_payload_with_a_good_checksum_is_read_safely),
        cmocka_unit_test(the_version_1_fixture_opens_and_can_be_continued),
        cmocka_unit_test(a_scan_gives_served_and_pending_requests_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
