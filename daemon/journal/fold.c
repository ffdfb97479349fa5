#include "journal/fold.h"

#include <errno.h>

#include "journal/pending.h"
#include "journal/scan.h"

enum { WRITE_BYTES = 256 * 1024 };

struct folding {
    struct fold *fold;
    struct scan scan;
    struct pending_set pending;
    struct counters next; /* As of the end of the last segment to replace. */
    struct entry_writer writer;
    struct draft draft;
};

static int note_request(void *context, const struct journal_request *request)
{
    struct folding *folding = context;

    return pending_add(&folding->pending, request->serial);
}

static int note_service(void *context, const struct stored_service *service, struct place place)
{
    struct folding *folding = context;

    (void)place;
    pending_serve(&folding->pending, service);
    return 0;
}

static int note_file(void *context, const struct scanned_file *file)
{
    struct folding *folding = context;

    if (file->file <= folding->fold->last)
        folding->next = folding->scan.next;
    return 0;
}

static int copy_if_pending(void *context, const struct journal_request *request)
{
    struct folding *folding = context;

    if (!pending_has(&folding->pending, request->serial))
        return 0;
    if (!write_request(&folding->writer, request))
        return ENOMEM;
    folding->fold->base.requests++;
    if (folding->writer.records.length >= WRITE_BYTES)
        draft_add(&folding->draft, &folding->writer.records);
    return folding->draft.error;
}

static int write_base(struct folding *folding)
{
    struct fold *fold = folding->fold;
    struct draft *draft = &folding->draft;
    struct file_header header = {.number = fold->last, .next = folding->next};
    struct scan scan = {.visitor = {folding, .request = copy_if_pending}};

    draft_begin(draft, fold->disk, BASE_FILE, &header);
    if (draft->error == 0 && folding->pending.count > 0)
        draft->error = scan_folder(&scan, fold->disk, fold->last);
    draft_add(draft, &folding->writer.records);
    draft_mark(draft, RECORD_SEAL);
    fold->base.bytes = draft->end.offset;
    return draft_finish(draft);
}

void fold_run(struct fold *fold)
{
    struct folding folding = {
        .fold = fold,
        .scan.visitor = {&folding, note_request, note_service, note_file, NULL},
    };

    fold->base = (struct base_size){0};
    fold->error = scan_folder(&folding.scan, fold->disk, fold->horizon);
    if (fold->error != 0)
        scan_explain(&folding.scan, fold->disk, &fold->complaint);
    else
        fold->error = write_base(&folding);
    if (fold->error == 0)
        fold->error = remove_segments(fold->disk, fold->last);
    pending_free(&folding.pending);
    buffer_free(&folding.writer.records);
}
