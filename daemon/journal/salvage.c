/*
 * The new segments are numbered past a gap, so the journal stays damaged until the last step: a new
 * base, which closes the gap and disowns the old files in one rename.
 */
#include "journal/salvage.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

enum { SEGMENT_BYTES = 16 * 1024 * 1024 };

/* How far numbers skip when nothing bounds how many were lost. */
#define UNKNOWN_LOSS UINT64_C(1000000000)

struct salvage {
    struct disk *disk;
    struct scan scan;
    struct file_header header; /* Of the segment that is being filled. */
    struct buffer records;
    struct entry_writer requests; /* They follow `records`. */
    struct counters next;         /* After both. */
    uint64_t doubt; /* No more services than this can have been lost after the last one seen. */
};

static int copy_aside(struct disk *disk, uint64_t file, const char *name)
{
    struct buffer bytes = {0};
    int copy;
    int error = disk_load(disk, file_name(file).string, 0, UINT64_MAX, &bytes);

    if (error == 0)
        error = disk->open(disk, name, DISK_CREATE, &copy);
    if (error == 0) {
        error = disk_write_all(disk, copy, 0, buffer_text(&bytes));
        error = error != 0 ? error : disk->sync(disk, copy);
        disk->close(disk, copy);
    }
    buffer_free(&bytes);
    return error;
}

static bool is_damaged(const struct inspection *before, const struct scanned_file *file)
{
    for (size_t i = 0; i < before->damage_count; i++) {
        if (before->damages[i].file == file->file)
            return true;
    }
    return file->end < file->size;
}

/* `gap` tells these copies from those of another salvage. */
static int keep_originals(struct disk *disk, const struct inspection *before, uint64_t gap,
                          struct buffer *copies)
{
    for (size_t i = 0; i < before->file_count; i++) {
        const struct scanned_file *file = &before->files[i];
        char name[2 * sizeof(struct file_name)];

        if (!is_damaged(before, file))
            continue;
        snprintf(name, sizeof(name), "%s.damaged-%" PRIu64, file_name(file->file).string, gap);
        int error = copy_aside(disk, file->file, name);
        if (error != 0)
            return error;
        buffer_printf(copies, "%s\n", name);
    }
    return disk->sync_folder(disk);
}

static void end_requests(struct salvage *salvage)
{
    buffer_add_text(&salvage->records, buffer_text(&salvage->requests.records));
    salvage->requests.records.length = 0;
}

static int write_segment(struct salvage *salvage, enum record_type mark)
{
    struct draft draft;

    end_requests(salvage);
    draft_begin(&draft, salvage->disk, salvage->header.number, &salvage->header);
    draft_add(&draft, &salvage->records);
    salvage->header =
        (struct file_header){salvage->header.number + 1, draft.end.offset, salvage->next};
    draft_mark(&draft, mark);
    return draft_finish(&draft);
}

static int write_segment_if_full(struct salvage *salvage)
{
    return salvage->records.length + salvage->requests.records.length >= SEGMENT_BYTES
               ? write_segment(salvage, RECORD_SEAL)
               : 0;
}

static int keep_request(void *context, const struct journal_request *request)
{
    struct salvage *salvage = context;

    salvage->next.serial = request->serial + 1;
    return write_request(&salvage->requests, request) ? write_segment_if_full(salvage) : ENOMEM;
}

static int keep_service(void *context, const struct stored_service *service, struct place place)
{
    struct salvage *salvage = context;

    (void)place;
    salvage->next.service = service->head.number + 1;
    salvage->doubt = 0;
    end_requests(salvage);
    buffer_add_text(&salvage->records, service->records);
    return write_segment_if_full(salvage);
}

static int note_damage(void *context, const struct damage *damage)
{
    struct salvage *salvage = context;

    /* Every record is longer than a frame. */
    salvage->doubt += damage->length < UINT64_MAX ? damage->length / FRAME_BYTES : UNKNOWN_LOSS;
    return 0;
}

static int note_file(void *context, const struct scanned_file *file)
{
    struct salvage *salvage = context;

    /* A sound header has the counters as they were after all earlier files. */
    if (salvage->scan.damage.file < file->file)
        salvage->doubt = 0;
    salvage->doubt += (file->size - file->end) / FRAME_BYTES;
    return 0;
}

/* The last segment is empty. Its header moves the counters past all that may have been used. */
static int write_segments(struct salvage *salvage)
{
    int error = scan_folder(&salvage->scan, salvage->disk, UINT64_MAX);

    salvage->next.serial = salvage->scan.next.serial + UNKNOWN_LOSS;
    salvage->next.service = salvage->scan.next.service + salvage->doubt;
    if (error == 0)
        error = write_segment(salvage, RECORD_SEAL);
    return error != 0 ? error : write_segment(salvage, RECORD_COMMIT);
}

static int write_empty_base(struct disk *disk, uint64_t gap)
{
    struct draft draft;

    draft_begin(&draft, disk, BASE_FILE, &(struct file_header){.number = gap, .next = {1, 1}});
    draft_mark(&draft, RECORD_SEAL);
    return draft_finish(&draft);
}

bool journal_salvage(struct disk *disk, const struct inspection *before, struct buffer *copies,
                     struct buffer *errors)
{
    uint64_t last = before->files[before->file_count - 1].file;
    uint64_t gap = (last != BASE_FILE ? last : before->folded) + 1;
    struct salvage salvage = {
        .disk = disk,
        .scan.visitor = {&salvage, keep_request, keep_service, note_file, note_damage},
        .header = {.number = gap + 1, .next = {1, 1}},
        .next = {1, 1},
    };
    int error = keep_originals(disk, before, gap, copies);

    if (error == 0)
        error = write_segments(&salvage);
    if (error == 0)
        error = write_empty_base(disk, gap);
    if (error == 0)
        error = remove_segments(disk, gap);
    if (error != 0)
        buffer_printf(errors, "cannot salvage the journal in %s: %s; put that right and repeat\n",
                      disk->path, strerror(error));
    buffer_free(&salvage.records);
    buffer_free(&salvage.requests.records);
    return error == 0;
}
