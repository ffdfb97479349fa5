/*
 * A disk in memory that knows what has been synced, and loses the rest in a crash as it pleases.
 *
 * A sync that fails drops the unsynced data as Linux does: reads still show it, and a later sync
 * succeeds without storing it. Running out of memory, or misuse of a descriptor, aborts.
 */
#ifndef TESTS_FAKE_DISK_H
#define TESTS_FAKE_DISK_H

#include "journal/disk.h"

#define FAKE_UNLIMITED UINT64_MAX

/* Bits. */
enum fake_operation {
    FAKE_OPEN = 1,
    FAKE_READ = 2,
    FAKE_WRITE = 4,
    FAKE_RESERVE = 8,
    FAKE_TRUNCATE = 16,
    FAKE_SYNC = 32,
    FAKE_RENAME = 64,
    FAKE_REMOVE = 128,
    FAKE_SYNC_FOLDER = 256,
    FAKE_ANY = 511,
};

/* What becomes of unsynced data. In the last three, each change of a name may be lost too. */
enum fake_crash {
    CRASH_PROCESS, /* Only the process dies: it is all still there, and still unsynced. */
    CRASH_LOSE_ALL,
    CRASH_KEEP_PREFIX,
    CRASH_KEEP_SECTORS, /* Any of them, with zeros in place of the others. */
    CRASH_ZERO_FILL,
    CRASH_KINDS,
};

/* Of the `operations`, `skip` succeed and then `count` fail. A write stores half first. */
struct fake_fault {
    unsigned operations;
    uint64_t skip;
    uint64_t count; /* With FAKE_ANY and FAKE_UNLIMITED, it is as if the power had gone. */
    int error;
};

struct fake_store;

/* Tests may change the settings at any time. */
struct fake_disk {
    struct disk disk;

    uint64_t capacity;        /* For all files, with what they have reserved. */
    uint64_t file_bytes_max;  /* Beyond it, EFBIG. */
    uint64_t write_bytes_max; /* Longer writes are short. */
    bool cannot_reserve;
    struct fake_fault fault;

    uint64_t faults; /* How many operations the fault has failed. */
    uint64_t bytes_read;
    uint64_t bytes_written;
    struct fake_store *store;
};

/* Starts empty, with no limit and no fault. The seed decides what crashes keep. */
struct fake_disk *fake_disk_new(uint64_t seed);
void fake_disk_free(struct fake_disk *fake);

/* Ends the fault too. No file may be open, so close the journal first: that writes nothing. */
void fake_disk_crash(struct fake_disk *fake, enum fake_crash crash);

/* What counts against the capacity. */
uint64_t fake_disk_used(const struct fake_disk *fake);

/* Empty, with NULL bytes, if there is no such file. Valid until the file changes. */
struct text fake_disk_get(const struct fake_disk *fake, const char *name);

/* Makes or replaces a file, durably. */
void fake_disk_put(struct fake_disk *fake, const char *name, struct text bytes);

/* Puts every file of `from`, which may be any disk. */
void fake_disk_copy(struct fake_disk *fake, struct disk *from);

#endif
