/* Walks the records of one file, and tells a torn tail from damage. */
#include <errno.h>
#include <math.h>

#include "core/waiting.h"
#include "format/path.h"
#include "journal/scan.h"

struct walk {
    struct scan *scan;
    struct text bytes;
    uint64_t number; /* What its records were signed with. */
    size_t offset;
    size_t next_mark; /* The one last found by looking ahead. */

    /* The service whose parts are being passed, if `parts` is not 0. */
    uint64_t parts;
    uint64_t service;
    size_t service_offset;

    struct curve_space curve;
};

void scan_report(struct scan *scan, struct damage damage)
{
    if (scan->error != 0)
        return;
    scan->damage = damage;
    scan->error = scan->visitor.damage != NULL
                      ? scan->visitor.damage(scan->visitor.context, &damage)
                      : EBADMSG;
}

static void report(struct walk *walk, size_t from, size_t to, const char *problem)
{
    scan_report(walk->scan, (struct damage){walk->scan->last.file, from, to - from, problem});
}

static struct place place_at(const struct walk *walk, size_t offset)
{
    return (struct place){walk->number, offset};
}

static bool is_record_at(const struct walk *walk, size_t offset)
{
    return record_verify(text_after(walk->bytes, offset), place_at(walk, offset));
}

/* Returns the size of the file if there is none. */
static size_t find_record(const struct walk *walk, size_t offset)
{
    while (offset < walk->bytes.length && !is_record_at(walk, offset))
        offset++;
    return offset;
}

/* A mark is written only after a sync, so what is bad before one was once good. */
static bool mark_follows(struct walk *walk)
{
    size_t at = walk->offset;

    while (walk->next_mark <= walk->offset && (at = find_record(walk, at)) < walk->bytes.length) {
        struct record record = record_at(walk->bytes.bytes + at);

        if (record_is_mark(record, place_at(walk, at)))
            walk->next_mark = at;
        at += record.size;
    }
    return walk->next_mark > walk->offset;
}

/* A checksum shows only that the bytes are as written. These two go into ACK lines unescaped. */
static bool names_are_sound(const struct served_request *names)
{
    return check_id(names->id) == NULL && path_is_valid(names->node);
}

static bool request_is_sound(const struct journal_request *request)
{
    const struct mlap_request costs = {.deadline = MLAP_NEVER,
                                       .rate = request->rate,
                                       .curve = request->curve,
                                       .curve_points = request->curve_points};

    return names_are_sound(&request->names) && waiting_check(&costs, 0) == MLAP_OK;
}

static bool walk_requests(struct walk *walk, struct record record)
{
    struct scan *scan = walk->scan;
    struct entry_reader reader = entry_reader_of(record);
    struct journal_request request;

    while (scan->error == 0 && read_request(&reader, &request, &walk->curve)) {
        if (request.serial < scan->next.serial || !request_is_sound(&request))
            return false;
        scan->next.serial = request.serial + 1;
        if (scan->visitor.request != NULL)
            scan->error = scan->visitor.request(scan->visitor.context, &request);
    }
    return !reader.cursor.failed;
}

static void abandon_service(struct walk *walk)
{
    if (walk->parts > 0)
        report(walk, walk->service_offset, walk->offset, "a service lacks its last part");
    walk->parts = 0;
}

static bool walk_service(struct walk *walk, struct record record)
{
    struct scan *scan = walk->scan;
    struct entry_reader reader = entry_reader_of(record);
    struct stored_service service;
    struct served_request names;
    uint64_t serial;
    uint64_t part = read_service_head(&reader, &service.head);
    bool sound = isfinite(service.head.cost) && isfinite(service.head.wait);

    while (sound && read_served(&reader, &serial, &names))
        sound = names_are_sound(&names);
    if (part == 0) {
        abandon_service(walk);
        walk->service = service.head.number;
        walk->service_offset = walk->offset;
    }
    if (!sound || reader.cursor.failed || part != walk->parts ||
        service.head.number != walk->service || service.head.number < scan->next.service)
        return false;

    walk->parts = record.type == RECORD_SERVICE ? 0 : part + 1;
    if (walk->parts > 0)
        return true;
    scan->next.service = service.head.number + 1;
    service.records = (struct text){walk->bytes.bytes + walk->service_offset,
                                    walk->offset + record.size - walk->service_offset};
    if (scan->error == 0 && scan->visitor.service != NULL)
        scan->error = scan->visitor.service(scan->visitor.context, &service,
                                            place_at(walk, walk->service_offset));
    return true;
}

/* Returns whether the record makes sense where it is. */
static bool walk_record(struct walk *walk, struct record record)
{
    struct scanned_file *file = &walk->scan->last;

    if (record.type == RECORD_SERVICE || record.type == RECORD_SERVICE_PART)
        return file->file != BASE_FILE && walk_service(walk, record);
    abandon_service(walk);
    if (record.type == RECORD_REQUESTS)
        return walk_requests(walk, record);
    if (!record_is_mark(record, place_at(walk, walk->offset)))
        return false;
    file->marked = walk->offset + record.size;
    file->sealed = record.type == RECORD_SEAL;
    return true;
}

static void walk_records(struct walk *walk)
{
    struct scanned_file *file = &walk->scan->last;

    while (walk->scan->error == 0 && walk->offset < walk->bytes.length) {
        size_t next = find_record(walk, walk->offset);

        if (next == walk->offset) {
            struct record record = record_at(walk->bytes.bytes + next);

            next += record.size;
            if (!walk_record(walk, record)) {
                report(walk, walk->offset, next, "a record is malformed or out of order");
                walk->parts = 0;
            }
        } else if (file->file == BASE_FILE || mark_follows(walk)) {
            report(walk, walk->offset, next, "a record fails its checksum");
            walk->parts = 0;
        } else {
            return;
        }
        walk->offset = next;
        if (walk->parts == 0)
            file->end = next;
    }
}

/* The base's name does not say what its records were signed with, but its header may still. */
static uint64_t guess_number(uint64_t file, struct text bytes)
{
    const size_t number_at = 16;

    return file == BASE_FILE && bytes.length >= FILE_HEADER_BYTES
               ? load_u64(bytes.bytes + number_at)
               : file;
}

static void raise_to(uint64_t *counter, uint64_t least)
{
    if (*counter < least)
        *counter = least;
}

int scan_file(struct scan *scan, uint64_t file, struct text bytes)
{
    size_t start = bytes.length < FILE_HEADER_BYTES ? bytes.length : FILE_HEADER_BYTES;
    struct walk walk = {.scan = scan, .bytes = bytes, .offset = start};
    struct file_header header = {0};
    enum header_status status = header_read(bytes, &header);

    scan->last = (struct scanned_file){file, bytes.length, .end = start, .marked = start};
    if (status == HEADER_NEWER)
        return scan->error = EPROTONOSUPPORT;
    walk.number = status == HEADER_OK ? header.number : guess_number(file, bytes);
    if (status != HEADER_OK)
        scan_report(scan, (struct damage){file, 0, UINT64_MAX, "the file's header is damaged"});
    else if (file == BASE_FILE)
        scan->folded = header.number;
    else if (header.number != file)
        report(&walk, 0, start, "the file has been renamed");

    /* A segment's counters are from before its records, and the base's from after them. */
    if (file != BASE_FILE)
        raise_to(&scan->next.serial, header.next.serial);
    raise_to(&scan->next.service, header.next.service);
    walk_records(&walk);
    raise_to(&scan->next.serial, header.next.serial);

    if (file == BASE_FILE && !scan->last.sealed)
        scan_report(scan, (struct damage){file, scan->last.end, UINT64_MAX, "the end is missing"});
    if (scan->error == 0 && scan->visitor.file != NULL)
        scan->error = scan->visitor.file(scan->visitor.context, &scan->last);
    return scan->error;
}
