/* Decides when to close a segment and when to fold expired ones, so that both are amortised. */
#include <errno.h>

#include "journal/state.h"
#include "os/log.h"

#define IDLE_PAUSE MLAP_SECOND
#define BACKOFF_MIN (MLAP_SECOND / 2)
#define BACKOFF_MAX (8 * MLAP_SECOND)

enum {
    SEGMENT_BYTES_MIN = 128 * 1024,
    SEGMENT_BYTES_MAX = 16 * 1024 * 1024,
    NEGLIGIBLE_BYTES = 4 * 1024,
};

static uint64_t segment_goal(const struct journal *journal)
{
    /* A new segment reserves room for all that is pending, so a backlog calls for longer ones. */
    uint64_t goal = journal->catalog.retain.bytes / 8 + journal->pending.bytes / 4;

    if (journal->segment_bytes > 0)
        return journal->segment_bytes;
    if (goal < SEGMENT_BYTES_MIN)
        return SEGMENT_BYTES_MIN;
    return goal < SEGMENT_BYTES_MAX ? goal : SEGMENT_BYTES_MAX;
}

static bool disk_is_tight(const struct journal *journal)
{
    int refusal = journal->committer.refusal;

    return refusal == ENOSPC || refusal == EDQUOT || journal->compactor.lacked_room;
}

/* Whether folding all before `end` would free enough to pay for writing the base again. */
static bool is_worth_folding(const struct journal *journal, struct extent end)
{
    const struct base_size *base = &journal->compactor.base;
    struct extent start = catalog_first_segment(&journal->catalog)->start;
    uint64_t service_bytes = end.service_bytes - start.service_bytes;
    bool all_expired = end.service_bytes == journal->catalog.end.service_bytes;

    if (service_bytes == 0)
        return false;
    return disk_is_tight(journal) || end.bytes - start.bytes >= base->bytes ||
           service_bytes >= base->bytes / 4 ||
           (all_expired && journal->pending.requests < base->requests / 2);
}

mlap_time rotation_due_in(const struct journal *journal, mlap_time now)
{
    const struct catalog *catalog = &journal->catalog;
    const struct committer *committer = &journal->committer;
    const struct segment *last = catalog_last_segment(catalog);
    uint64_t size = catalog_segment_size(catalog, last);
    mlap_time wait = pause_left(committer->rotation, now);

    if (size >= segment_goal(journal) && journal_open_bytes(journal) > 0)
        return wait;

    /* Expired history in the last segment can go only once that is closed. */
    if (catalog_find(catalog, 0) != NULL ||
        last->start.service_bytes == catalog->end.service_bytes ||
        !is_worth_folding(journal, catalog->end))
        return MLAP_NEVER;
    if (disk_is_tight(journal))
        return wait;
    if (journal_bytes(journal) < NEGLIGIBLE_BYTES)
        return MLAP_NEVER;

    mlap_time until_idle = pause_left((struct pause){committer->started, IDLE_PAUSE}, now);
    return until_idle > wait ? until_idle : wait;
}

static const struct segment *first_needed_segment(const struct catalog *catalog)
{
    const struct stretch *oldest = catalog_find(catalog, 0);

    return oldest != NULL ? catalog_segment(catalog, oldest->place.file)
                          : catalog_last_segment(catalog);
}

mlap_time fold_due_in(const struct journal *journal, mlap_time now)
{
    const struct compactor *compactor = &journal->compactor;

    if (compactor->running || compactor->wants_room || journal->committer.broken ||
        !is_worth_folding(journal, first_needed_segment(&journal->catalog)->start))
        return MLAP_NEVER;
    return pause_left(compactor->retry, now);
}

static void run_fold(struct job *job)
{
    fold_run(&((struct compactor *)job)->fold);
}

static void back_off(struct compactor *compactor)
{
    struct fold *fold = &compactor->fold;
    struct text complaint = buffer_text(&fold->complaint);

    if (complaint.length > 0)
        complaint.length--;
    else
        complaint = text_of(strerror(fold->error));
    log_limited(LEVEL_WARNING, "cannot compact the journal in %s: %.*s", fold->disk->path,
                TEXT_ARGS(complaint));
    buffer_free(&fold->complaint);
    compactor->retry.length = sooner(compactor->retry.length * 2 + BACKOFF_MIN, BACKOFF_MAX);
}

static void on_folded(struct job *job)
{
    struct journal *journal = (struct journal *)((char *)job - offsetof(struct journal, compactor));
    struct compactor *compactor = &journal->compactor;
    int error = compactor->fold.error;

    compactor->running = false;
    compactor->lacked_room = compactor->wants_room = error == ENOSPC || error == EDQUOT;
    if (error != 0) {
        back_off(compactor);
        return;
    }
    compactor->retry.length = 0;
    compactor->base = compactor->fold.base;
    catalog_drop_segments(&journal->catalog, compactor->fold.last);
}

void fold_start(struct journal *journal, mlap_time now)
{
    struct compactor *compactor = &journal->compactor;
    struct fold *fold = &compactor->fold;

    fold->disk = journal->disk;
    fold->last = first_needed_segment(&journal->catalog)->number - 1;
    /* Reading on costs time, but makes the base no larger than what is pending now. */
    fold->horizon =
        compactor->lacked_room ? catalog_last_segment(&journal->catalog)->number - 1 : fold->last;
    compactor->retry.since = now;
    compactor->running = true;
    compactor->job = (struct job){run_fold, on_folded};
    journal->worker->submit(journal->worker, &compactor->job);
}
