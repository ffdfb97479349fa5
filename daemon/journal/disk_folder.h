/* The journal's disk, as a folder of real files. */
#ifndef JOURNAL_DISK_FOLDER_H
#define JOURNAL_DISK_FOLDER_H

#include "format/buffer.h"

struct disk;

/* Makes the folder if need be, and locks it. Returns NULL after writing a line to `errors`. */
struct disk *disk_folder_open(const char *path, struct buffer *errors);

/* For reading, also while a daemon runs: makes nothing and takes no lock. */
struct disk *disk_folder_peek(const char *path, struct buffer *errors);

/* Takes the lock on a folder that was only peeked at, until it is closed. */
bool disk_folder_lock(struct disk *disk, struct buffer *errors);

/* Accepts NULL. */
void disk_folder_close(struct disk *disk);

#endif
