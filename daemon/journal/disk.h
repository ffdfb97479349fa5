/*
 * All that the journal asks of a file system: one flat folder of files.
 *
 * Each operation returns 0 or an errno. Any thread may call them, but a file has one user.
 */
#ifndef JOURNAL_DISK_H
#define JOURNAL_DISK_H

#include <stddef.h>
#include <stdint.h>

#include "format/buffer.h"

enum disk_mode {
    DISK_READ,
    DISK_WRITE,
    DISK_CREATE, /* For writing. Empties a file that exists. */
};

struct disk {
    const char *path; /* For messages. */

    int (*list)(struct disk *disk, void (*visit)(void *context, const char *name), void *context);
    int (*rename)(struct disk *disk, const char *from, const char *to);
    int (*remove)(struct disk *disk, const char *name);
    int (*sync_folder)(struct disk *disk);

    int (*open)(struct disk *disk, const char *name, enum disk_mode mode, int *file);
    void (*close)(struct disk *disk, int file);
    int (*size)(struct disk *disk, int file, uint64_t *size);

    /* These two may do only a part, and set `length` to what they did. */
    int (*read)(struct disk *disk, int file, uint64_t offset, char *bytes, size_t *length);
    int (*write)(struct disk *disk, int file, uint64_t offset, const char *bytes, size_t *length);

    /* Sets space aside without changing the size, or returns EOPNOTSUPP. */
    int (*reserve)(struct disk *disk, int file, uint64_t offset, uint64_t length);

    /* Also gives up what was reserved. */
    int (*truncate)(struct disk *disk, int file, uint64_t size);
    int (*sync)(struct disk *disk, int file);
};

int disk_write_all(struct disk *disk, int file, uint64_t offset, struct text bytes);

/* Replaces what is in `out` with the file's bytes from `offset` on, `most` of them at most. */
int disk_load(struct disk *disk, const char *name, uint64_t offset, uint64_t most,
              struct buffer *out);

#endif
