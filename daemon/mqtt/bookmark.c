#include "mqtt/bookmark.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "format/value.h"
#include "journal/disk.h"
#include "os/log.h"

#define FILE_NAME "mqtt.published"
#define DRAFT_NAME "mqtt.tmp"
#define UNSAVED UINT64_MAX

enum { FILE_BYTES_MAX = 32 };

static int write_draft(struct disk *disk, uint64_t service)
{
    char line[FILE_BYTES_MAX];
    int file;
    int error = disk->open(disk, DRAFT_NAME, DISK_CREATE, &file);

    if (error != 0)
        return error;
    snprintf(line, sizeof(line), "%" PRIu64 "\n", service);
    error = disk_write_all(disk, file, 0, text_of(line));
    if (error == 0)
        error = disk->sync(disk, file);
    disk->close(disk, file);
    return error;
}

static void write_file(struct job *job)
{
    struct bookmark *bookmark = (struct bookmark *)job;
    struct disk *disk = bookmark->disk;

    bookmark->error = write_draft(disk, bookmark->saving);
    if (bookmark->error == 0)
        bookmark->error = disk->rename(disk, DRAFT_NAME, FILE_NAME);
    /* An older number is safe to fall back to, but a missing file is not. */
    if (bookmark->error == 0 && bookmark->saved == UNSAVED)
        bookmark->error = disk->sync_folder(disk);
}

static void on_written(struct job *job)
{
    struct bookmark *bookmark = (struct bookmark *)job;

    bookmark->busy = false;
    if (bookmark->error == 0)
        bookmark->saved = bookmark->saving;
    else
        log_limited(LEVEL_WARNING, "cannot write " FILE_NAME " in %s: %s", bookmark->disk->path,
                    strerror(bookmark->error));
}

void bookmark_save(struct bookmark *bookmark)
{
    if (bookmark->disk == NULL || bookmark->saved == bookmark->service)
        return;
    bookmark->saving = bookmark->service;
    write_file(&bookmark->job);
    on_written(&bookmark->job);
}

void bookmark_load(struct bookmark *bookmark, struct disk *disk, const struct journal *journal)
{
    struct buffer line = {0};
    int error = disk != NULL ? disk_load(disk, FILE_NAME, 0, FILE_BYTES_MAX, &line) : ENOENT;
    uint64_t service = 0;

    *bookmark = (struct bookmark){.job = {write_file, on_written},
                                  .disk = disk,
                                  .service = journal_last_service(journal),
                                  .saved = UNSAVED};
    if (error == 0 && line.length > 0 && line.bytes[line.length - 1] == '\n' &&
        parse_count((struct text){line.bytes, line.length - 1}, &service) == NULL &&
        service <= bookmark->service) {
        bookmark->service = bookmark->saved = service;
    } else if (error != ENOENT) {
        log_line(LEVEL_WARNING,
                 FILE_NAME " in %s is unreadable or ahead of the journal; all of history is "
                           "published again",
                 disk->path);
        bookmark->service = journal_first_service(journal) - 1;
    }
    buffer_free(&line);
    bookmark_save(bookmark);
}

mlap_time bookmark_poll(struct bookmark *bookmark, struct worker *worker, mlap_time now)
{
    if (bookmark->disk == NULL || bookmark->busy || bookmark->saved == bookmark->service)
        return MLAP_NEVER;
    if (now < bookmark->save_at)
        return bookmark->save_at;
    bookmark->busy = true;
    bookmark->saving = bookmark->service;
    bookmark->save_at = now + MLAP_SECOND;
    worker->submit(worker, &bookmark->job);
    return MLAP_NEVER;
}
