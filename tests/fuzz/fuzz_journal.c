/*
 * Starts a hub on any journal; forge.h has the form of an input. A damaged one must be refused and
 * left as it is. From any other, the hub must serve just what was pending, and be able to restart.
 */
#include "driver.h"
#include "forge.h"
#include "journal/scan.h"

static const char CONFIG[] = "retain: {age: 1h, bytes: 4096}\n"
                             "tree:\n"
                             "  a: {weight: 8, children: {x: 1, y: 2}}\n"
                             "  d: {weight: 2, policy: onltreed}\n";

/* What a scan finds, with a plain list in place of the journal's own set of pending requests. */
struct survey {
    struct buffer pending; /* Of uint64_t. */
    uint64_t last_serial;
    uint64_t last_service;
    bool damaged;
};

static int on_request(void *context, const struct journal_request *request)
{
    struct survey *survey = context;

    CHECK(request->serial > survey->last_serial);
    survey->last_serial = request->serial;
    buffer_add(&survey->pending, &request->serial, sizeof(request->serial));
    return 0;
}

static void strike_off(struct buffer *pending, uint64_t serial)
{
    uint64_t *serials = (uint64_t *)pending->bytes;

    for (size_t i = 0; i < pending->length / sizeof(serial); i++) {
        if (serials[i] == serial) {
            pending->length -= sizeof(serial);
            serials[i] = serials[pending->length / sizeof(serial)];
        }
    }
}

static int on_service(void *context, const struct stored_service *service, struct place place)
{
    struct survey *survey = context;

    CHECK(place.offset >= FILE_HEADER_BYTES && service->head.number > survey->last_service);
    survey->last_service = service->head.number;
    for (struct text rest = service->records; rest.length > 0;) {
        struct record record = record_at(rest.bytes);
        struct entry_reader reader = entry_reader_of(record);
        struct service_head head;
        struct served_request names;
        uint64_t serial;

        read_service_head(&reader, &head);
        while (read_served(&reader, &serial, &names))
            strike_off(&survey->pending, serial);
        CHECK(!reader.cursor.failed && head.number == service->head.number);
        rest = text_after(rest, record.size);
    }
    return 0;
}

static int on_file(void *context, const struct scanned_file *file)
{
    (void)context;
    CHECK(file->marked <= file->end && file->end <= file->size);
    return 0;
}

static int on_damage(void *context, const struct damage *damage)
{
    struct survey *survey = context;

    CHECK(damage->problem != NULL);
    survey->damaged = true;
    return 0;
}

/* Numbers end at 2^63, which takes 292 years at one a nanosecond. */
static bool is_running_out(const struct scan *scan)
{
    const uint64_t most = INT64_MAX - 1000;

    return scan->next.serial > most || scan->next.service > most || scan->last.file > most;
}

static void use_and_stop(struct driver *driver)
{
    driver_send(driver, 0, text_of("HELLO p from=1\nREQ 1 a/x\nPING\n"));
    driver_send(driver, 1, text_of("SUB from=1\nREQ 1 d within=1s\n"));
    driver_wait(driver, 7200 * MLAP_SECOND);
    driver_send(driver, 2, text_of("FLUSH\nSTATS\n"));
    CHECK(hub_stats(driver->hub)->requests + hub_stats(driver->hub)->retries +
              hub_stats(driver->hub)->refusals[ERROR_DUPLICATE_ID] ==
          2);
    driver_finish(driver);
}

static void check_restart(struct fake_disk *disk)
{
    struct buffer messages = {0};
    struct driver driver;

    CHECK_TEXT(driver_start(&driver, CONFIG, &disk->disk, &messages) && messages.length == 0,
               buffer_text(&messages));
    CHECK(hub_stats(driver.hub)->restored == 0);
    driver_finish(&driver);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct fake_disk *disk = fake_disk_new(1);
    struct survey survey = {0};
    struct scan scan = {.visitor = {&survey, on_request, on_service, on_file, on_damage}};
    struct buffer messages = {0};
    struct driver driver;

    forge_journal(disk, (struct text){(const char *)data, size});
    uint64_t used = fake_disk_used(disk);
    bool sound = scan_folder(&scan, &disk->disk, UINT64_MAX) == 0 && !survey.damaged;

    CHECK_TEXT(driver_start(&driver, CONFIG, &disk->disk, &messages) == sound,
               buffer_text(&messages));
    check_lines(buffer_text(&messages));
    if (sound && is_running_out(&scan)) {
        hub_free(driver.hub);
    } else if (sound) {
        CHECK(hub_stats(driver.hub)->restored == survey.pending.length / sizeof(uint64_t));
        use_and_stop(&driver);
        CHECK(driver.witnessed_service > survey.last_service);
        check_restart(disk);
    } else {
        CHECK(messages.length > 0 && disk->bytes_written == 0 && fake_disk_used(disk) == used);
    }
    buffer_free(&messages);
    buffer_free(&survey.pending);
    fake_disk_free(disk);
    return 0;
}
