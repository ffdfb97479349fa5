#include "journal/catalog.h"

/* History is kept to within a 64th of `retain`, and a reader skips at most 64 KiB to its start. */
enum { STRETCHES_PER_RETENTION = 64, STRETCH_BYTES_MAX = 64 * 1024 };

static size_t shelf_count(const struct shelf *shelf, size_t size)
{
    return (shelf->items.length - shelf->skipped) / size;
}

static void *shelf_item(const struct shelf *shelf, size_t size, uint64_t index)
{
    return index < shelf_count(shelf, size) ? shelf->items.bytes + shelf->skipped + index * size
                                            : NULL;
}

static void *shelf_last(const struct shelf *shelf, size_t size)
{
    return shelf_item(shelf, size, shelf_count(shelf, size) - 1);
}

static bool shelf_reserve(struct shelf *shelf, size_t size)
{
    shelf->items.failed = false;
    return buffer_reserve(&shelf->items, size);
}

static bool shelf_push(struct shelf *shelf, size_t size, const void *item)
{
    if (!shelf_reserve(shelf, size))
        return false;
    buffer_add(&shelf->items, item, size);
    return true;
}

static void shelf_pop(struct shelf *shelf, size_t size)
{
    shelf->skipped += size;
    if (shelf->skipped * 2 >= shelf->items.length) {
        buffer_drop(&shelf->items, shelf->skipped);
        shelf->skipped = 0;
    }
}

void catalog_free(struct catalog *catalog)
{
    catalog_drop_segments(catalog, UINT64_MAX);
    buffer_free(&catalog->segments.items);
    buffer_free(&catalog->stretches.items);
}

bool catalog_prepare(struct catalog *catalog)
{
    return shelf_reserve(&catalog->segments, sizeof(struct segment));
}

bool catalog_add_segment(struct catalog *catalog, uint64_t number)
{
    struct segment segment = {.number = number, .start = catalog->end};

    return shelf_push(&catalog->segments, sizeof(segment), &segment);
}

void catalog_resize_last(struct catalog *catalog, uint64_t size)
{
    catalog->end.bytes = catalog_last_segment(catalog)->start.bytes + size;
}

void catalog_drop_segments(struct catalog *catalog, uint64_t last)
{
    struct segment *first;

    while ((first = catalog_first_segment(catalog)) != NULL && first->number <= last) {
        buffer_free(&first->memory);
        shelf_pop(&catalog->segments, sizeof(*first));
    }
}

struct segment *catalog_first_segment(const struct catalog *catalog)
{
    return shelf_item(&catalog->segments, sizeof(struct segment), 0);
}

struct segment *catalog_last_segment(const struct catalog *catalog)
{
    return shelf_last(&catalog->segments, sizeof(struct segment));
}

struct segment *catalog_segment(const struct catalog *catalog, uint64_t number)
{
    const struct segment *first = catalog_first_segment(catalog);

    return first != NULL ? shelf_item(&catalog->segments, sizeof(*first), number - first->number)
                         : NULL;
}

uint64_t catalog_segment_size(const struct catalog *catalog, const struct segment *segment)
{
    const struct segment *next = catalog_segment(catalog, segment->number + 1);

    return (next != NULL ? next->start.bytes : catalog->end.bytes) - segment->start.bytes;
}

static bool continues(const struct catalog *catalog, const struct stretch *stretch,
                      const struct stretch *next)
{
    uint64_t distance = next->place.offset - stretch->place.offset;

    return next->first == stretch->last + 1 && next->place.file == stretch->place.file &&
           distance < STRETCH_BYTES_MAX &&
           distance < catalog->retain.bytes / STRETCHES_PER_RETENTION &&
           next->first_time - stretch->first_time < catalog->retain.age / STRETCHES_PER_RETENTION;
}

void catalog_add_service(struct catalog *catalog, const struct stored_service *service,
                         uint64_t offset)
{
    const struct segment *segment = catalog_last_segment(catalog);
    struct stretch *last = shelf_last(&catalog->stretches, sizeof(*last));
    struct stretch alone = {
        .first = service->head.number,
        .last = service->head.number,
        .place = {segment->number, offset},
        .start = {segment->start.bytes + offset, catalog->end.service_bytes},
        .first_time = service->head.time,
        .latest_time = service->head.time,
    };

    catalog->end.service_bytes += service->records.length;
    if (last == NULL || !continues(catalog, last, &alone)) {
        shelf_push(&catalog->stretches, sizeof(alone), &alone);
        return;
    }
    last->last = alone.last;
    if (last->latest_time < alone.latest_time)
        last->latest_time = alone.latest_time;
}

const struct stretch *catalog_find(const struct catalog *catalog, uint64_t service)
{
    const struct stretch *stretches = shelf_item(&catalog->stretches, sizeof(*stretches), 0);
    size_t low = 0;

    if (stretches == NULL || stretches[0].last >= service)
        return stretches;
    for (size_t high = shelf_count(&catalog->stretches, sizeof(*stretches)); low < high;) {
        size_t middle = low + (high - low) / 2;

        if (stretches[middle].last < service)
            low = middle + 1;
        else
            high = middle;
    }
    return shelf_item(&catalog->stretches, sizeof(*stretches), low);
}

mlap_time catalog_expires_in(const struct catalog *catalog, mlap_time now, uint64_t pending_bytes)
{
    const struct stretch *oldest = catalog_find(catalog, 0);
    if (oldest == NULL)
        return MLAP_NEVER;

    uint64_t bytes = catalog->end.bytes - oldest->start.bytes;
    if (catalog->end.service_bytes - oldest->start.service_bytes > catalog->retain.bytes ||
        (bytes > pending_bytes && bytes - pending_bytes > catalog->retain.bytes))
        return 0;
    if (catalog->retain.age > MLAP_TIME_MAX)
        return MLAP_NEVER;

    mlap_time expiry = oldest->latest_time + catalog->retain.age;
    return expiry > now && catalog->retain.age > 0 ? expiry - now : 0;
}

void catalog_expire(struct catalog *catalog, mlap_time now, uint64_t pending_bytes)
{
    while (catalog_expires_in(catalog, now, pending_bytes) == 0)
        shelf_pop(&catalog->stretches, sizeof(struct stretch));
}
