#include "journal/appender.h"

#include <errno.h>
#include <stdlib.h>

enum { RESERVE_STEP_MIN = 32 * 1024, RESERVE_STEP_MAX = 4 * 1024 * 1024 };

static int write_at(struct appender *appender, uint64_t offset, struct text bytes)
{
    return disk_write_all(appender->disk, appender->descriptor, offset, bytes);
}

static int sync_segment(struct appender *appender)
{
    return appender->disk->sync(appender->disk, appender->descriptor);
}

static int truncate_at(struct appender *appender, uint64_t size)
{
    appender->reserved = size;
    return appender->disk->truncate(appender->disk, appender->descriptor, size);
}

/* Marks only sharpen what recovery can tell, so nothing depends on one being written. */
static int write_mark(struct appender *appender, enum record_type type)
{
    char mark[MARK_BYTES];

    mark_write(mark, type, (struct place){appender->segment, appender->synced});
    int error = write_at(appender, appender->synced, (struct text){mark, sizeof(mark)});
    appender->end = appender->synced + (error == 0 ? sizeof(mark) : 0);
    return error;
}

static int reserve_to(struct appender *appender, uint64_t goal)
{
    if (goal <= appender->reserved || appender->cannot_reserve)
        return 0;

    int error = appender->disk->reserve(appender->disk, appender->descriptor, appender->reserved,
                                        goal - appender->reserved);
    if (error == 0)
        appender->reserved = goal;
    appender->cannot_reserve = error == EOPNOTSUPP;
    /* A limit on the size of files is met by rotation, and says nothing about space. */
    return error == EOPNOTSUPP || error == EFBIG ? 0 : error;
}

/* Asks for a step more than it needs, so that most commits need not ask. */
static int reserve_ahead(struct appender *appender, uint64_t bytes)
{
    uint64_t goal = appender->end + bytes;
    uint64_t step = goal / 8 < RESERVE_STEP_MAX ? goal / 8 + RESERVE_STEP_MIN : RESERVE_STEP_MAX;

    if (goal <= appender->reserved || reserve_to(appender, goal + step) == 0)
        return 0;
    return reserve_to(appender, goal);
}

static uint64_t owed_to_services(const struct commit *commit)
{
    return commit->services.length - commit->services_written + commit->room_if_refused;
}

/* After a failed sync the kernel may have dropped any unsynced page, even the last mark's. */
static void cut_back(struct appender *appender, const struct commit *commit)
{
    if (truncate_at(appender, appender->synced) != 0 || sync_segment(appender) != 0) {
        appender->broken = true;
        return;
    }
    write_mark(appender, RECORD_COMMIT);
    reserve_to(appender, appender->end + owed_to_services(commit));
}

static void release_spare_room(struct appender *appender, const struct commit *commit)
{
    uint64_t goal = appender->end + owed_to_services(commit);

    truncate_at(appender, appender->end);
    reserve_to(appender, goal);
}

/* On success `next` is an appender for the segment after `appender`'s, with `room` reserved. */
static int start_segment(struct appender *appender, uint64_t room, struct appender *next)
{
    struct disk *disk = appender->disk;
    struct file_header header = {appender->segment + 1, appender->synced, appender->next};
    struct draft draft;

    draft_begin(&draft, disk, header.number, &header);
    *next = *appender;
    next->descriptor = draft.descriptor;
    next->segment = header.number;
    next->synced = next->end = next->reserved = FILE_HEADER_BYTES;
    if (draft.error == 0)
        draft.error = reserve_to(next, next->end + room);
    if (draft_name(&draft) != 0)
        return draft.error;

    int error = disk->sync_folder(disk);
    if (error != 0) {
        /* The old segment may grow again only if the new one is sure to be gone. */
        appender_close(next);
        appender->broken = disk->remove(disk, file_name(header.number).string) != 0 ||
                           disk->sync_folder(disk) != 0;
    }
    return error;
}

static int rotate(struct appender *appender, struct commit *commit)
{
    struct appender next;
    int error = start_segment(appender, owed_to_services(commit), &next);

    if ((error == ENOSPC || error == EDQUOT) && !appender->broken) {
        release_spare_room(appender, commit);
        error = start_segment(appender, owed_to_services(commit), &next);
    }
    if (error != 0)
        return error;
    write_mark(appender, RECORD_SEAL);
    truncate_at(appender, appender->end);
    commit->closed_size = appender->end;
    appender_close(appender);
    *appender = next;
    return 0;
}

static int write_records(struct appender *appender, uint64_t offset, char *bytes, size_t length)
{
    records_sign(bytes, length, (struct place){appender->segment, offset});
    return write_at(appender, offset, (struct text){bytes, length});
}

static void note_services_written(struct appender *appender, struct commit *commit, size_t bytes)
{
    commit->services_written = bytes;
    commit->services_offset = appender->end;
    for (struct text rest = {commit->services.bytes, bytes}; rest.length > 0;)
        appender->next.service = take_service(&rest).head.number + 1;
}

/* Stores so many bytes of each kind of record, or nothing. */
static int append_once(struct appender *appender, struct commit *commit, size_t services,
                       size_t requests)
{
    int error =
        requests > 0 ? reserve_ahead(appender, services + requests + commit->room_if_stored) : 0;
    if (error != 0)
        return error;

    error = write_records(appender, appender->end, commit->services.bytes, services);
    if (error == 0)
        error = write_records(appender, appender->end + services, commit->requests.bytes, requests);
    if (error == 0)
        error = sync_segment(appender);
    if (error != 0) {
        cut_back(appender, commit);
        return error;
    }
    note_services_written(appender, commit, services);
    if (requests > 0)
        appender->next.serial = commit->next_serial;
    appender->synced = appender->end + services + requests;
    write_mark(appender, RECORD_COMMIT);
    return 0;
}

static int append(struct appender *appender, struct commit *commit, size_t services,
                  size_t requests)
{
    int error = append_once(appender, commit, services, requests);

    if (error == EFBIG && !appender->broken && appender->synced > FILE_HEADER_BYTES &&
        rotate(appender, commit) == 0)
        return append_once(appender, commit, services, requests);
    return error;
}

/* The size of as many whole services as fit in `most` bytes. */
static size_t services_within(const struct commit *commit, size_t most)
{
    struct text rest = buffer_text(&commit->services);
    size_t bytes = take_service(&rest).records.length;

    while (rest.length > 0) {
        size_t more = take_service(&rest).records.length;
        if (bytes + more > most)
            break;
        bytes += more;
    }
    return bytes;
}

/* If they do not all fit, the first few may. */
static int append_services(struct appender *appender, struct commit *commit)
{
    for (size_t bytes = commit->services.length;;) {
        int error = append(appender, commit, bytes, 0);
        if (appender->broken || (error != EFBIG && error != ENOSPC && error != EDQUOT))
            return error;

        size_t fewer = services_within(commit, bytes / 2);
        if (fewer == bytes)
            return error;
        bytes = fewer;
    }
}

/* Where space cannot be reserved, only writing shows whether there is any. */
static int write_zeros(struct appender *appender, size_t length)
{
    char *zeros = calloc(1, length);
    int error = zeros == NULL ? ENOMEM : 0;

    if (error == 0)
        error = write_at(appender, appender->end, (struct text){zeros, length});
    free(zeros);
    return error == EFBIG ? 0 : error;
}

static int probe(struct appender *appender, struct commit *commit)
{
    int error = reserve_to(appender, appender->end + commit->probe_bytes + commit->room_if_stored);
    if (error != 0)
        return error;

    error = write_mark(appender, RECORD_COMMIT);
    if (error == EFBIG && appender->synced > FILE_HEADER_BYTES)
        return rotate(appender, commit);
    if (error == 0 && appender->cannot_reserve)
        error = write_zeros(appender, (size_t)commit->probe_bytes);
    if (error == 0)
        error = sync_segment(appender);
    if (error != 0 || appender->cannot_reserve)
        cut_back(appender, commit);
    return error;
}

void appender_commit(struct appender *appender, struct commit *commit)
{
    size_t services = commit->services.length;

    commit->refusal = commit->service_error = commit->rotation_error = 0;
    commit->services_written = 0;
    commit->closed_size = 0;
    if (commit->rotate && appender->synced > FILE_HEADER_BYTES)
        commit->rotation_error = rotate(appender, commit);
    if (!appender->broken && commit->requests.length > 0)
        commit->refusal = append(appender, commit, services, commit->requests.length);
    else if (!appender->broken && commit->probe_bytes > 0)
        commit->refusal = probe(appender, commit);
    if (!appender->broken && commit->services_written < services)
        commit->service_error = append_services(appender, commit);
    if (!appender->broken && commit->release &&
        (commit->requests.length == 0 || commit->refusal != 0))
        release_spare_room(appender, commit);
}

int appender_create(struct appender *appender)
{
    struct appender first;
    int error = start_segment(appender, 0, &first);

    if (error == 0)
        *appender = first;
    return error;
}

/* The last process may have died after a failed sync, leaving pages that only look written. */
static int rewrite_unmarked(struct appender *appender, const struct scanned_file *last)
{
    struct buffer tail = {0};
    int error = disk_load(appender->disk, file_name(last->file).string, last->marked,
                          last->end - last->marked, &tail);

    if (error == 0)
        error = write_at(appender, last->marked, buffer_text(&tail));
    buffer_free(&tail);
    return error == ENOSPC || error == EDQUOT || error == EFBIG ? 0 : error;
}

int appender_resume(struct appender *appender, const struct scanned_file *last, uint64_t room)
{
    struct disk *disk = appender->disk;
    struct scanned_file unsure = *last;
    int descriptor;
    int error = disk->open(disk, file_name(last->file).string, DISK_WRITE, &descriptor);

    if (error != 0)
        return error;
    appender->descriptor = descriptor;
    appender->segment = last->file;
    appender->synced = appender->end = appender->reserved = last->end;
    if (unsure.marked > FILE_HEADER_BYTES)
        unsure.marked -= MARK_BYTES; /* No sync covered the mark itself. */
    if (last->end < last->size)
        error = truncate_at(appender, last->end);
    if (error == 0)
        error = rewrite_unmarked(appender, &unsure);
    if (error == 0)
        error = sync_segment(appender);
    if (error == 0)
        error = disk->sync_folder(disk);
    if (error == 0 && last->marked < last->end)
        write_mark(appender, RECORD_COMMIT);
    if (error == 0)
        reserve_to(appender, appender->end + room);
    return error;
}

void appender_close(struct appender *appender)
{
    if (appender->descriptor >= 0)
        appender->disk->close(appender->disk, appender->descriptor);
    appender->descriptor = -1;
}
