/* Replaces the base and expired segments with a base of what they leave pending. It blocks. */
#ifndef JOURNAL_FOLD_H
#define JOURNAL_FOLD_H

#include "journal/disk.h"

struct base_size {
    uint64_t bytes;
    uint64_t requests;
};

struct fold {
    struct disk *disk;
    uint64_t last;    /* The last segment to replace. */
    uint64_t horizon; /* A closed segment, `last` or later. What is served by then is left out. */

    int error;
    struct buffer complaint; /* A line, if the files could not be read. The caller frees it. */
    struct base_size base;
};

/* Reads only closed files, so commits go on meanwhile. A crash at any step loses nothing. */
void fold_run(struct fold *fold);

#endif
