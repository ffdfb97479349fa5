/* Opens a journal: one pass to verify it and see what is pending, and one to hand that over. */
#include <errno.h>
#include <inttypes.h>

#include "journal/pending.h"
#include "journal/state.h"

struct recovery {
    struct journal *journal;
    const struct journal_options *options;
    struct pending_set pending;
};

static int note_request(void *context, const struct journal_request *request)
{
    struct recovery *recovery = context;

    return pending_add(&recovery->pending, request->serial);
}

static bool enter_segment(struct catalog *catalog, uint64_t number)
{
    return catalog_segment(catalog, number) != NULL || catalog_add_segment(catalog, number);
}

static int note_service(void *context, const struct stored_service *service, struct place place)
{
    struct recovery *recovery = context;
    struct catalog *catalog = &recovery->journal->catalog;

    if (!enter_segment(catalog, place.file))
        return ENOMEM;
    pending_serve(&recovery->pending, service);
    catalog_add_service(catalog, service, place.offset);
    return 0;
}

static int note_file(void *context, const struct scanned_file *file)
{
    struct recovery *recovery = context;
    struct journal *journal = recovery->journal;

    if (file->file == BASE_FILE) {
        journal->compactor.base = (struct base_size){file->size, recovery->pending.count};
        return 0;
    }
    if (!enter_segment(&journal->catalog, file->file))
        return ENOMEM;
    catalog_resize_last(&journal->catalog, file->size);
    return 0;
}

static int restore_if_pending(void *context, const struct journal_request *request)
{
    struct recovery *recovery = context;
    const struct journal_options *options = recovery->options;

    if (!pending_has(&recovery->pending, request->serial))
        return 0;
    load_add(&recovery->journal->pending, &request->names);
    return options->restore == NULL || options->restore(options->context, request) ? 0 : ECANCELED;
}

static bool restore_pending(struct recovery *recovery, struct buffer *messages)
{
    struct disk *disk = recovery->journal->disk;
    struct scan scan = {.visitor = {recovery, .request = restore_if_pending}};

    if (recovery->pending.count == 0 || scan_folder(&scan, disk, UINT64_MAX) == 0)
        return true;
    if (scan.error == ECANCELED)
        buffer_printf(messages, "cannot restore the pending requests in %s\n", disk->path);
    else
        scan_explain(&scan, disk, messages);
    return false;
}

static int start_writing(struct journal *journal, const struct scan *scan)
{
    struct appender *appender = &journal->committer.appender;
    bool is_new = scan->last.file == BASE_FILE;

    appender->next = journal->next = scan->next;
    journal->last_service = journal->committer.stored_service = scan->next.service - 1;
    remove_drafts(journal->disk);

    int error = is_new ? appender_create(appender)
                       : appender_resume(appender, &scan->last, room_to_serve(journal->pending));
    if (error != 0)
        return error;
    if (!enter_segment(&journal->catalog, appender->segment))
        return ENOMEM;
    catalog_resize_last(&journal->catalog, appender->end);
    remove_segments(journal->disk, scan->folded); /* Or else the next fold will. */
    return 0;
}

bool recover(struct journal *journal, const struct journal_options *options,
             struct buffer *messages)
{
    struct disk *disk = journal->disk;
    struct recovery recovery = {.journal = journal, .options = options};
    struct scan scan = {.visitor = {&recovery, note_request, note_service, note_file, NULL}};

    if (scan_folder(&scan, disk, UINT64_MAX) != 0)
        scan_explain(&scan, disk, messages);
    bool restored = scan.error == 0 && restore_pending(&recovery, messages);
    pending_free(&recovery.pending);
    if (!restored)
        return false;

    int error = start_writing(journal, &scan);
    if (error != 0)
        buffer_printf(messages, "cannot write the journal in %s: %s\n", disk->path,
                      strerror(error));
    else if (scan.last.end < scan.last.size)
        buffer_printf(messages,
                      "%s/%s: offset %" PRIu64 ": cut off a torn tail of %" PRIu64
                      " bytes, left by a write that did not finish\n",
                      disk->path, file_name(scan.last.file).string, scan.last.end,
                      scan.last.size - scan.last.end);
    return error == 0;
}
