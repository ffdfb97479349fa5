/* Takes the files in order, and checks that none is missing or cut short. */
#include <errno.h>
#include <inttypes.h>

#include "journal/scan.h"

static void report_missing(struct scan *scan, uint64_t file)
{
    scan_report(scan, (struct damage){file, 0, UINT64_MAX, "the file is missing"});
}

/* Checks a segment against what came before it. `expected` is the number that it should have. */
static void check_link(struct scan *scan, uint64_t file, uint64_t expected, struct text bytes)
{
    const struct scanned_file *previous = &scan->last;
    struct file_header header;

    if (file != expected && expected > 1) {
        report_missing(scan, expected);
    } else if (file != expected && scan->damage.problem == NULL) {
        scan_report(scan, (struct damage){BASE_FILE, 0, UINT64_MAX,
                                          "the file is missing, or else the first segment is"});
    } else if (previous->file != BASE_FILE && header_read(bytes, &header) == HEADER_OK &&
               previous->end < header.previous_size) {
        scan_report(scan, (struct damage){previous->file, previous->end,
                                          header.previous_size - previous->end,
                                          "the end of a closed segment is damaged or missing"});
    }
}

static void scan_listed(struct scan *scan, struct disk *disk, const struct listing *listing,
                        uint64_t last)
{
    struct buffer bytes = {0};
    uint64_t expected = 1;
    bool wants_more = false;

    for (size_t i = 0; i < listing->count && scan->error == 0; i++) {
        uint64_t file = listing->files[i];

        if (file != BASE_FILE && file <= scan->folded)
            continue; /* A crash came before it could be deleted. */
        scan->error = disk_load(disk, file_name(file).string, 0,
                                file > last ? FILE_HEADER_BYTES : UINT64_MAX, &bytes);
        if (scan->error != 0)
            scan->last.file = file;
        else if (file != BASE_FILE)
            check_link(scan, file, expected, buffer_text(&bytes));
        wants_more = false;
        if (scan->error != 0 || file > last)
            break;
        scan_file(scan, file, buffer_text(&bytes));
        expected = (file == BASE_FILE ? scan->folded : file) + 1;
        wants_more = file == BASE_FILE || scan->last.sealed;
    }
    /* A daemon that is running may have made it since the listing. */
    if (wants_more && disk_load(disk, file_name(expected).string, 0, 0, &bytes) != 0)
        report_missing(scan, expected);
    buffer_free(&bytes);
}

int scan_folder(struct scan *scan, struct disk *disk, uint64_t last)
{
    struct listing listing = {0};

    scan->next = (struct counters){1, 1};
    scan->error = listing_read(disk, &listing);
    scan_listed(scan, disk, &listing, last);
    listing_free(&listing);
    return scan->error;
}

void damage_describe(const struct damage *damage, const struct disk *disk, struct buffer *out)
{
    buffer_printf(out, "%s/%s: offset %" PRIu64 ": %s", disk->path, file_name(damage->file).string,
                  damage->offset, damage->problem);
}

void scan_explain(const struct scan *scan, const struct disk *disk, struct buffer *out)
{
    struct file_name name = file_name(scan->last.file);

    if (scan->error == EBADMSG && scan->damage.problem != NULL) {
        damage_describe(&scan->damage, disk, out);
        buffer_printf(out,
                      "; the journal is damaged, and `mlap journal --salvage %s` keeps what can "
                      "be verified\n",
                      disk->path);
    } else if (scan->error == EPROTONOSUPPORT) {
        buffer_printf(out, "%s/%s: written by a newer version of mlapd; use that version\n",
                      disk->path, name.string);
    } else {
        buffer_printf(out, "cannot read the journal in %s, at %s: %s\n", disk->path, name.string,
                      strerror(scan->error));
    }
}
