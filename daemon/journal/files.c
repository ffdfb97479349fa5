#include "journal/files.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Two, because a base and a segment can be in the making at once. */
#define BASE_DRAFT "base.tmp"
#define SEGMENT_DRAFT "segment.tmp"

struct file_name file_name(uint64_t file)
{
    struct file_name name = {"base.journal"};

    if (file != BASE_FILE)
        snprintf(name.string, sizeof(name.string), "%012" PRIu64 ".journal", file);
    return name;
}

static void note_name(void *context, const char *name)
{
    uint64_t file = strtoull(name, NULL, 10);

    if (file <= INT64_MAX && strcmp(name, file_name(file).string) == 0)
        buffer_add(context, &file, sizeof(file));
}

static int compare_files(const void *a, const void *b)
{
    uint64_t first = *(const uint64_t *)a;
    uint64_t second = *(const uint64_t *)b;

    return (first > second) - (first < second);
}

int listing_read(struct disk *disk, struct listing *listing)
{
    struct buffer *storage = &listing->storage;

    listing_free(listing);
    int error = disk->list(disk, note_name, storage);
    if (error != 0 || storage->failed)
        return error != 0 ? error : ENOMEM;
    listing->files = (const uint64_t *)storage->bytes;
    listing->count = storage->length / sizeof(uint64_t);
    if (listing->count > 0)
        qsort(storage->bytes, listing->count, sizeof(uint64_t), compare_files);
    return 0;
}

void listing_free(struct listing *listing)
{
    buffer_free(&listing->storage);
    *listing = (struct listing){0};
}

int remove_segments(struct disk *disk, uint64_t last)
{
    struct listing listing = {0};
    int error = listing_read(disk, &listing);

    for (size_t i = 0; error == 0 && i < listing.count && listing.files[i] <= last; i++) {
        if (listing.files[i] != BASE_FILE)
            error = disk->remove(disk, file_name(listing.files[i]).string);
    }
    listing_free(&listing);
    return error;
}

static const char *temporary_name(const struct draft *draft)
{
    return draft->file == BASE_FILE ? BASE_DRAFT : SEGMENT_DRAFT;
}

static void add_bytes(struct draft *draft, struct text bytes)
{
    if (draft->error == 0)
        draft->error = disk_write_all(draft->disk, draft->descriptor, draft->end.offset, bytes);
    draft->end.offset += bytes.length;
}

void draft_begin(struct draft *draft, struct disk *disk, uint64_t file,
                 const struct file_header *header)
{
    char bytes[FILE_HEADER_BYTES];

    *draft = (struct draft){.disk = disk, .file = file, .end.file = header->number};
    draft->error = disk->open(disk, temporary_name(draft), DISK_CREATE, &draft->descriptor);
    if (draft->error != 0)
        draft->descriptor = -1;
    header_write(bytes, header);
    add_bytes(draft, (struct text){bytes, sizeof(bytes)});
}

void draft_add(struct draft *draft, struct buffer *records)
{
    if (records->failed && draft->error == 0)
        draft->error = ENOMEM;
    records_sign(records->bytes, records->length, draft->end);
    add_bytes(draft, buffer_text(records));
    records->length = 0;
}

void draft_mark(struct draft *draft, enum record_type type)
{
    char mark[MARK_BYTES];

    mark_write(mark, type, draft->end);
    add_bytes(draft, (struct text){mark, sizeof(mark)});
}

int draft_name(struct draft *draft)
{
    struct disk *disk = draft->disk;

    if (draft->error == 0)
        draft->error = disk->sync(disk, draft->descriptor);
    if (draft->error == 0)
        draft->error = disk->rename(disk, temporary_name(draft), file_name(draft->file).string);
    if (draft->error != 0 && draft->descriptor >= 0) {
        disk->close(disk, draft->descriptor);
        disk->remove(disk, temporary_name(draft));
    }
    return draft->error;
}

int draft_finish(struct draft *draft)
{
    if (draft_name(draft) != 0)
        return draft->error;
    draft->disk->close(draft->disk, draft->descriptor);
    return draft->disk->sync_folder(draft->disk);
}

void remove_drafts(struct disk *disk)
{
    disk->remove(disk, BASE_DRAFT);
    disk->remove(disk, SEGMENT_DRAFT);
}
