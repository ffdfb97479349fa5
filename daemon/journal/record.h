/*
 * File headers, and the frames around records:
 *
 *     length:u32  length_check:u32  payload_check:u32  payload[length]
 *
 * The length has its own check because a damaged length would otherwise look like a short file.
 * That check also covers the record's place, so stale blocks of other files never pass for records.
 */
#ifndef JOURNAL_RECORD_H
#define JOURNAL_RECORD_H

#include <stdbool.h>
#include <stdint.h>

#include "format/text.h"

enum {
    JOURNAL_VERSION = 1,
    FILE_HEADER_BYTES = 52,
    FRAME_BYTES = 12,
    MARK_BYTES = FRAME_BYTES + 1 + 8,
};

/* The first byte of a payload. */
enum record_type {
    RECORD_REQUESTS = 1,
    RECORD_SERVICE_PART = 2, /* More of this service follows. */
    RECORD_SERVICE = 3,      /* Its last or only part. */
    RECORD_COMMIT = 4,       /* A mark: all before it had been synced when it was written. */
    RECORD_SEAL = 5,         /* A mark that also says that there is a next segment. */
};

/* Neither is ever used again below these. */
struct counters {
    uint64_t serial;
    uint64_t service;
};

struct file_header {
    uint64_t number;        /* A segment's own. For the base, the last segment that it replaces. */
    uint64_t previous_size; /* How much of the segment before was synced. */
    struct counters next;
};

struct place {
    uint64_t file; /* The number in its header. */
    uint64_t offset;
};

enum header_status { HEADER_OK, HEADER_DAMAGED, HEADER_NEWER };

void header_write(char bytes[FILE_HEADER_BYTES], const struct file_header *header);
enum header_status header_read(struct text bytes, struct file_header *header);

struct record {
    enum record_type type;
    struct text body; /* The payload after its type. */
    size_t size;      /* With its frame. */
};

/* Takes apart a record that has been verified, or that never left memory. */
struct record record_at(const char *bytes);

/* The size that a frame gives its record, or 0 if `bytes` starts with no sound frame. */
size_t record_claimed_size(struct text bytes, struct place place);

/* Whether `bytes` starts with a whole record that was written for this place. */
bool record_verify(struct text bytes, struct place place);

/* Fills in the checks of a run of records that have their lengths. */
void records_sign(char *bytes, size_t length, struct place place);

void mark_write(char bytes[MARK_BYTES], enum record_type type, struct place place);

/* Whether a verified record is a mark. */
bool record_is_mark(struct record record, struct place place);

#endif
