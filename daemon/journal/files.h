/* What the journal's files are called, and how a new one comes into being. */
#ifndef JOURNAL_FILES_H
#define JOURNAL_FILES_H

#include "journal/disk.h"
#include "journal/record.h"

/* Segments are numbered from 1. */
#define BASE_FILE UINT64_C(0)

struct file_name {
    char string[64];
};

struct file_name file_name(uint64_t file);

/* All zero is empty. */
struct listing {
    struct buffer storage;
    const uint64_t *files; /* Ascending, so the base is first. */
    size_t count;
};

int listing_read(struct disk *disk, struct listing *listing);
void listing_free(struct listing *listing);

/* Removes the segments up to `last`, for which a base has been synced. */
int remove_segments(struct disk *disk, uint64_t last);

/* A file under a temporary name. After an error nothing more is done, so a writer checks once. */
struct draft {
    struct disk *disk;
    uint64_t file;
    int descriptor;
    struct place end;
    int error;
};

void draft_begin(struct draft *draft, struct disk *disk, uint64_t file,
                 const struct file_header *header);

/* Signs the records, writes them and empties the buffer. */
void draft_add(struct draft *draft, struct buffer *records);
void draft_mark(struct draft *draft, enum record_type type);

/* Syncs and names it, or else removes it. The caller closes a named file and syncs the folder. */
int draft_name(struct draft *draft);

/* Does all of that. */
int draft_finish(struct draft *draft);

/* Removes what a crash left half written. */
void remove_drafts(struct disk *disk);

#endif
