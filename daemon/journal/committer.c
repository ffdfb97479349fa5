/* The loop thread's side of a commit: what to ask of the job, and what follows from its outcome. */
#include <errno.h>

#include "journal/state.h"
#include "os/log.h"

#define RETRY_PAUSE (MLAP_SECOND / 2)

enum {
    SPARE_BYTES = 32 * 1024, /* Blocks for a new segment and a small base, on a full disk. */
    PROBE_BYTES = 64 * 1024, /* A refusal ends only with this much to spare, or it would flap. */
};

static void run_commit(struct job *job)
{
    struct committer *committer = (struct committer *)job;

    appender_commit(&committer->appender, &committer->commit);
}

static void on_committed(struct job *job)
{
    ((struct committer *)job)->phase = COMMIT_ENDED;
}

/* A probe would take back the room that was released for a fold. */
static mlap_time probe_due_in(const struct journal *journal, mlap_time now)
{
    if (journal->committer.refusal == 0 || journal->compactor.running)
        return MLAP_NEVER;
    return pause_left(journal->committer.retry, now);
}

static mlap_time release_due_in(const struct journal *journal, mlap_time now)
{
    return journal->compactor.wants_room ? pause_left(journal->compactor.retry, now) : MLAP_NEVER;
}

mlap_time commit_due_in(const struct journal *journal, mlap_time now)
{
    const struct committer *committer = &journal->committer;
    mlap_time due = sooner(probe_due_in(journal, now), release_due_in(journal, now));

    if (committer->broken)
        return MLAP_NEVER;
    if (pause_left(committer->shortage, now) > 0)
        return pause_left(committer->shortage, now);
    if (journal_open_bytes(journal) > 0)
        return 0;
    if (committer->commit.services.length > 0)
        due = sooner(due,
                     committer->commit.service_error != 0 ? pause_left(committer->retry, now) : 0);
    return sooner(due, rotation_due_in(journal, now));
}

static void swap(struct buffer *a, struct buffer *b)
{
    struct buffer held = *a;

    *a = *b;
    *b = held;
}

/* Fails, changing nothing, if memory is short. */
static bool close_batch(struct journal *journal)
{
    struct commit *commit = &journal->committer.commit;
    struct buffer *services = &journal->services.records;

    commit->services.failed = false;
    if (!catalog_prepare(&journal->catalog) ||
        (commit->services.length > 0 && !buffer_reserve(&commit->services, services->length)))
        return false;
    if (commit->services.length > 0)
        buffer_add_text(&commit->services, buffer_text(services));
    else
        swap(&commit->services, services);
    recycle(services);
    swap(&commit->requests, &journal->requests.records);
    commit->next_serial = journal->next.serial;
    journal->committer.load = journal->added;
    journal->added = (struct load){0};
    return true;
}

bool commit_start(struct journal *journal, mlap_time now)
{
    struct committer *committer = &journal->committer;
    struct commit *commit = &committer->commit;
    bool rotate = rotation_due_in(journal, now) == 0;

    if (!close_batch(journal)) {
        committer->shortage = (struct pause){now, RETRY_PAUSE};
        return false;
    }
    /* The second share is for getting out of a full disk: by a new segment, and then a fold. */
    commit->room_if_stored = 2 * room_to_serve(journal->pending) + SPARE_BYTES;
    commit->room_if_refused = room_to_serve(load_without(journal->pending, committer->load));
    commit->release = release_due_in(journal, now) == 0;
    commit->rotate = rotate || commit->release;
    commit->probe_bytes = !commit->release && probe_due_in(journal, now) == 0 ? PROBE_BYTES : 0;

    committer->started = now;
    committer->phase = COMMIT_RUNNING;
    committer->job = (struct job){run_commit, on_committed};
    journal->worker->submit(journal->worker, &committer->job);
    return true;
}

static void update_catalog(struct journal *journal)
{
    const struct appender *appender = &journal->committer.appender;
    const struct commit *commit = &journal->committer.commit;

    if (commit->closed_size > 0) {
        catalog_resize_last(&journal->catalog, commit->closed_size);
        catalog_add_segment(&journal->catalog, appender->segment);
    }
    catalog_resize_last(&journal->catalog, appender->end);
    index_services(journal, (struct text){commit->services.bytes, commit->services_written},
                   commit->services_offset);
}

static void set_refusal(struct journal *journal, int refusal)
{
    struct committer *committer = &journal->committer;

    if (refusal != 0 && committer->refusal == 0)
        log_limited(LEVEL_ERROR, "cannot write the journal in %s: %s; refusing new requests",
                    journal->disk->path, strerror(refusal));
    else if (refusal == 0 && committer->refusal != 0)
        log_limited(LEVEL_INFO, "the journal in %s can be written again; accepting requests",
                    journal->disk->path);
    committer->refusal = refusal;
}

static void update_refusal(struct journal *journal)
{
    struct committer *committer = &journal->committer;
    const struct commit *commit = &committer->commit;
    int error = commit->refusal != 0 ? commit->refusal : commit->service_error;

    if (error != 0 || commit->requests.length > 0 || commit->probe_bytes > 0)
        set_refusal(journal, error);
    if (error != 0)
        committer->retry = (struct pause){committer->started, RETRY_PAUSE};
}

static int give_up(struct journal *journal)
{
    log_line(LEVEL_ERROR, "cannot undo a failed write to the journal in %s; check the disk",
             journal->disk->path);
    journal->committer.broken = true;
    journal->committer.refusal = EIO;
    return EIO;
}

int commit_finish(struct journal *journal)
{
    struct committer *committer = &journal->committer;
    struct commit *commit = &committer->commit;
    int refusal = commit->requests.length > 0 ? commit->refusal : 0;

    if (committer->appender.broken)
        return give_up(journal);
    update_catalog(journal);
    update_refusal(journal);
    if (refusal != 0)
        journal->pending = load_without(journal->pending, committer->load);
    if (commit->rotation_error != 0) {
        log_limited(LEVEL_WARNING, "cannot start a new journal segment in %s: %s",
                    journal->disk->path, strerror(commit->rotation_error));
        committer->rotation = (struct pause){committer->started, RETRY_PAUSE};
    }
    if (commit->release)
        journal->compactor.wants_room = false;

    recycle(&commit->requests);
    buffer_drop(&commit->services, commit->services_written);
    if (commit->services.length == 0)
        recycle(&commit->services);
    return refusal;
}
