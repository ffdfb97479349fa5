#include "journal/inspect.h"

#include <errno.h>

#include "journal/pending.h"

enum { ATTEMPTS_MAX = 8 };

/* Repeats a scan that found fault while a daemon was replacing files. `reset` comes before each. */
static bool scan_settled(struct scan *scan, struct disk *disk, void (*reset)(void *context),
                         struct buffer *errors)
{
    struct listing before = {0};
    struct listing after = {0};

    for (int attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
        *scan = (struct scan){.visitor = scan->visitor};
        if (reset != NULL)
            reset(scan->visitor.context);
        listing_read(disk, &before);
        scan_folder(scan, disk, UINT64_MAX);
        if ((scan->error != ENOENT && scan->damage.problem == NULL) ||
            listing_read(disk, &after) != 0 ||
            text_equal(buffer_text(&before.storage), buffer_text(&after.storage)))
            break;
    }
    listing_free(&before);
    listing_free(&after);
    if (scan->error != 0)
        scan_explain(scan, disk, errors);
    return scan->error == 0;
}

struct inspector {
    struct inspection found;
    struct pending_set pending;
};

static int count_request(void *context, const struct journal_request *request)
{
    struct inspector *inspector = context;

    inspector->found.requests++;
    return pending_add(&inspector->pending, request->serial);
}

static int count_service(void *context, const struct stored_service *service, struct place place)
{
    struct inspector *inspector = context;

    (void)place;
    if (inspector->found.services++ == 0)
        inspector->found.first_service = service->head.number;
    inspector->found.last_service = service->head.number;
    pending_serve(&inspector->pending, service);
    return 0;
}

static int list_file(void *context, const struct scanned_file *file)
{
    struct inspection *found = &((struct inspector *)context)->found;

    found->file_count++;
    buffer_add(&found->file_storage, file, sizeof(*file));
    return found->file_storage.failed ? ENOMEM : 0;
}

static int list_damage(void *context, const struct damage *damage)
{
    struct inspection *found = &((struct inspector *)context)->found;

    found->damage_count++;
    buffer_add(&found->damage_storage, damage, sizeof(*damage));
    return found->damage_storage.failed ? ENOMEM : 0;
}

static void reset_inspector(void *context)
{
    struct inspector *inspector = context;

    inspection_free(&inspector->found);
    pending_free(&inspector->pending);
}

bool journal_inspect(struct disk *disk, struct inspection *inspection, struct buffer *errors)
{
    struct inspector inspector = {0};
    struct scan scan = {
        .visitor = {&inspector, count_request, count_service, list_file, list_damage},
    };

    if (!scan_settled(&scan, disk, reset_inspector, errors)) {
        reset_inspector(&inspector);
        return false;
    }
    *inspection = inspector.found;
    inspection->files = (const struct scanned_file *)inspection->file_storage.bytes;
    inspection->damages = (const struct damage *)inspection->damage_storage.bytes;
    inspection->pending = inspector.pending.count;
    inspection->next = scan.next;
    inspection->folded = scan.folded;
    inspection->torn_bytes = scan.last.size - scan.last.end;
    pending_free(&inspector.pending);
    return true;
}

void inspection_free(struct inspection *inspection)
{
    buffer_free(&inspection->file_storage);
    buffer_free(&inspection->damage_storage);
    *inspection = (struct inspection){0};
}

struct request_scan {
    int (*visit)(void *context, const struct journal_request *request);
    void *context;
    uint64_t next_serial;
};

static int visit_once(void *context, const struct journal_request *request)
{
    struct request_scan *requests = context;

    if (request->serial < requests->next_serial)
        return 0;
    requests->next_serial = request->serial + 1;
    return requests->visit(requests->context, request);
}

bool journal_scan_requests(struct disk *disk,
                           int (*visit)(void *context, const struct journal_request *request),
                           void *context, struct buffer *errors)
{
    struct request_scan requests = {.visit = visit, .context = context};
    struct scan scan = {.visitor = {&requests, .request = visit_once}};

    return scan_settled(&scan, disk, NULL, errors);
}
