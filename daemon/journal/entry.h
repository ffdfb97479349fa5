/* What is inside request and service records: a run of entries, one for each request. */
#ifndef JOURNAL_ENTRY_H
#define JOURNAL_ENTRY_H

#include "format/value.h"
#include "journal/journal.h"
#include "journal/record.h"
#include "journal/wire.h"

/* An entry is written as its difference from the one before it in the record. */
struct entry_context {
    uint64_t serial;
    mlap_time at;
    double rate;
};

/* Builds records of one kind, whole after each call but not yet signed. All zero is empty. */
struct entry_writer {
    struct buffer records;
    size_t record_start; /* Of the last record. */
    struct entry_context context;

    struct service_head head;
    size_t service_start;
    uint64_t parts;
};

/* Fails, changing nothing, if memory is short. */
bool write_request(struct entry_writer *writer, const struct journal_request *request);

/* If memory is short, ending the service fails and undoes it. */
void write_service_begin(struct entry_writer *writer, const struct service_head *head);
void write_served(struct entry_writer *writer, uint64_t serial, const struct served_request *names);
bool write_service_end(struct entry_writer *writer);

/* No less than the size of the request's entry in a service. */
static inline size_t served_bytes_max(const struct served_request *names)
{
    const size_t flags_and_lengths = 1 + 4 * 5;

    return flags_and_lengths + 2 * (size_t)VARINT_BYTES_MAX + names->id.length +
           names->node.length + names->client.length + names->data.length;
}

/* Safe on any bytes: what makes no sense sets `cursor.failed`. */
struct entry_reader {
    struct cursor cursor;
    struct entry_context context;
};

struct curve_space {
    struct mlap_point points[CURVE_POINTS_MAX];
};

static inline struct entry_reader entry_reader_of(struct record record)
{
    return (struct entry_reader){.cursor.rest = record.body};
}

/* Starts a service record. Returns which part it is, from 0. */
uint64_t read_service_head(struct entry_reader *reader, struct service_head *head);

/* These return false at the end of the record, and on failure. */
bool read_served(struct entry_reader *reader, uint64_t *serial, struct served_request *names);
bool read_request(struct entry_reader *reader, struct journal_request *request,
                  struct curve_space *curve);

/* One service, as the run of records that are its parts. */
struct stored_service {
    struct service_head head;
    struct text records;
};

/* Takes the first service off a run of whole and trusted ones. */
struct stored_service take_service(struct text *services);

#endif
