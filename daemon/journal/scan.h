/*
 * Reads a journal from end to end, and tells a visitor of all that can be verified.
 *
 * Opening, folding, inspection and salvage all see the files through this, so they agree on what
 * is damage. It changes nothing, goes on past damage, and is safe on any bytes.
 */
#ifndef JOURNAL_SCAN_H
#define JOURNAL_SCAN_H

#include "journal/entry.h"
#include "journal/files.h"

struct damage {
    uint64_t file;
    uint64_t offset;
    uint64_t length; /* Of what cannot be read, or UINT64_MAX if nobody can tell. */
    const char *problem;
};

struct scanned_file {
    uint64_t file;
    uint64_t size;
    uint64_t end;    /* Of its last whole record or service. The rest is a torn tail. */
    uint64_t marked; /* The end of its last mark, or of its header. */
    bool sealed;
};

/* Each function may be NULL. One that returns an errno stops the scan. */
struct scan_visitor {
    void *context;
    int (*request)(void *context, const struct journal_request *request); /* Serials ascend. */
    int (*service)(void *context, const struct stored_service *service, struct place place);
    int (*file)(void *context, const struct scanned_file *file); /* After what is in it. */
    int (*damage)(void *context, const struct damage *damage);
};

/* Set the visitor and zero the rest. */
struct scan {
    struct scan_visitor visitor;

    /* An errno. EPROTONOSUPPORT for a newer version; EBADMSG for damage that nobody visits. */
    int error;
    struct damage damage; /* The last. */
    struct counters next;
    uint64_t folded;          /* The last segment that the base replaces, or 0. */
    struct scanned_file last; /* Or the one that caused the error. */
};

/* Reads the base, and the segments after it up to `last`. Returns scan->error. */
int scan_folder(struct scan *scan, struct disk *disk, uint64_t last);

/* Reads one file from memory. */
int scan_file(struct scan *scan, uint64_t file, struct text bytes);

/* Tells the visitor of it. */
void scan_report(struct scan *scan, struct damage damage);

/* Writes a line on why the scan failed. */
void scan_explain(const struct scan *scan, const struct disk *disk, struct buffer *out);

/* Writes the file, the offset and the problem, without ending the line. */
void damage_describe(const struct damage *damage, const struct disk *disk, struct buffer *out);

#endif
