#include "journal/entry.h"

enum {
    HAS_CLIENT = 1,
    HAS_DATA = 2,
    HAS_DEADLINE = 4,
    HAS_NEW_RATE = 8,
    HAS_CURVE = 16,
    SERVED_FLAGS = HAS_CLIENT | HAS_DATA,
    REQUEST_FLAGS = SERVED_FLAGS | HAS_DEADLINE | HAS_NEW_RATE | HAS_CURVE,
};

enum {
    RECORD_BYTES_GOAL = 64 * 1024,
    RECORD_START_BYTES = FRAME_BYTES + 1,
    HEAD_BYTES_MAX = 2 * VARINT_BYTES_MAX + 1 + 3 * 8,
    TERMS_BYTES_MAX = 2 * VARINT_BYTES_MAX + 8,
    POINT_BYTES_MAX = VARINT_BYTES_MAX + 8,
};

static char *end_of(struct entry_writer *writer)
{
    return writer->records.bytes + writer->records.length;
}

static bool record_is_full(const struct entry_writer *writer)
{
    return writer->records.length - writer->record_start >= RECORD_BYTES_GOAL;
}

static char *start_record(struct entry_writer *writer, enum record_type type)
{
    char *frame = end_of(writer);

    writer->record_start = writer->records.length;
    writer->context = (struct entry_context){0};
    memset(frame, 0, FRAME_BYTES);
    frame[FRAME_BYTES] = (char)type;
    return frame + RECORD_START_BYTES;
}

static void extend_record(struct entry_writer *writer, const char *end)
{
    char *frame = writer->records.bytes + writer->record_start;

    put_u32(frame, (uint32_t)(end - frame - FRAME_BYTES));
    writer->records.length = (size_t)(end - writer->records.bytes);
}

static char *put_names(char *out, struct entry_context *context, int flags, uint64_t serial,
                       const struct served_request *names)
{
    flags |= names->client.bytes != NULL ? HAS_CLIENT : 0;
    flags |= names->data.bytes != NULL ? HAS_DATA : 0;
    *out++ = (char)flags;
    out = put_delta(out, serial, context->serial);
    out = put_delta(out, (uint64_t)names->at, (uint64_t)context->at);
    context->serial = serial;
    context->at = names->at;
    out = put_text(put_text(out, names->id), names->node);
    if (flags & HAS_CLIENT)
        out = put_text(out, names->client);
    return flags & HAS_DATA ? put_text(out, names->data) : out;
}

static char *put_request(char *out, struct entry_context *context,
                         const struct journal_request *request)
{
    int flags = (request->deadline != MLAP_NEVER ? HAS_DEADLINE : 0) |
                (request->rate != context->rate ? HAS_NEW_RATE : 0) |
                (request->curve_points > 0 ? HAS_CURVE : 0);

    out = put_names(out, context, flags, request->serial, &request->names);
    if (flags & HAS_DEADLINE)
        out = put_delta(out, (uint64_t)request->deadline, (uint64_t)request->names.at);
    if (flags & HAS_NEW_RATE)
        out = put_double(out, request->rate);
    context->rate = request->rate;
    if (flags & HAS_CURVE)
        out = put_varint(out, request->curve_points);
    for (uint32_t i = 0; i < request->curve_points; i++)
        out = put_double(put_varint(out, (uint64_t)request->curve[i].age), request->curve[i].cost);
    return out;
}

bool write_request(struct entry_writer *writer, const struct journal_request *request)
{
    size_t most = RECORD_START_BYTES + served_bytes_max(&request->names) + TERMS_BYTES_MAX +
                  (size_t)request->curve_points * POINT_BYTES_MAX;

    if (!buffer_reserve(&writer->records, most)) {
        writer->records.failed = false;
        return false;
    }
    bool starts = writer->records.length == 0 || record_is_full(writer);
    char *out = starts ? start_record(writer, RECORD_REQUESTS) : end_of(writer);
    extend_record(writer, put_request(out, &writer->context, request));
    return true;
}

static void start_part(struct entry_writer *writer)
{
    if (!buffer_reserve(&writer->records, RECORD_START_BYTES + HEAD_BYTES_MAX))
        return;

    char *out = start_record(writer, RECORD_SERVICE_PART);
    out = put_varint(out, writer->head.number);
    out = put_varint(out, writer->parts++);
    out = put_u64(out, (uint64_t)writer->head.time);
    *out++ = (char)writer->head.reason;
    out = put_double(put_double(out, writer->head.cost), writer->head.wait);
    writer->context.at = writer->head.time;
    extend_record(writer, out);
}

void write_service_begin(struct entry_writer *writer, const struct service_head *head)
{
    writer->head = *head;
    writer->service_start = writer->records.length;
    writer->parts = 0;
    start_part(writer);
}

void write_served(struct entry_writer *writer, uint64_t serial, const struct served_request *names)
{
    if (record_is_full(writer))
        start_part(writer);
    if (buffer_reserve(&writer->records, served_bytes_max(names)))
        extend_record(writer, put_names(end_of(writer), &writer->context, 0, serial, names));
}

bool write_service_end(struct entry_writer *writer)
{
    if (writer->records.failed) {
        writer->records.failed = false;
        writer->records.length = writer->service_start;
        return false;
    }
    writer->records.bytes[writer->record_start + FRAME_BYTES] = RECORD_SERVICE;
    return true;
}

static void require(struct cursor *cursor, bool condition)
{
    cursor->failed |= !condition;
}

/* Within it, the difference of two times cannot overflow. */
static bool is_time(mlap_time time)
{
    return time >= -MLAP_TIME_MAX && time <= MLAP_TIME_MAX;
}

uint64_t read_service_head(struct entry_reader *reader, struct service_head *head)
{
    struct cursor *cursor = &reader->cursor;

    head->number = get_varint(cursor);
    uint64_t part = get_varint(cursor);
    head->time = (mlap_time)get_u64(cursor);
    head->reason = (enum mlap_reason)get_u8(cursor);
    head->cost = get_double(cursor);
    head->wait = get_double(cursor);
    require(cursor, head->number > 0 && head->number <= INT64_MAX && is_time(head->time) &&
                        mlap_reason_name(head->reason) != NULL);
    reader->context.at = head->time;
    return part;
}

/* Returns the entry's flags. */
static int get_names(struct entry_reader *reader, int allowed, uint64_t *serial,
                     struct served_request *names)
{
    struct cursor *cursor = &reader->cursor;
    struct entry_context *context = &reader->context;
    int flags = get_u8(cursor);

    *serial = context->serial = get_delta(cursor, context->serial);
    names->at = context->at = (mlap_time)get_delta(cursor, (uint64_t)context->at);
    names->id = get_text(cursor);
    names->node = get_text(cursor);
    names->client = flags & HAS_CLIENT ? get_text(cursor) : (struct text){0};
    names->data = flags & HAS_DATA ? get_text(cursor) : (struct text){0};
    require(cursor, (flags & ~allowed) == 0 && *serial <= INT64_MAX && is_time(names->at));
    return flags;
}

bool read_served(struct entry_reader *reader, uint64_t *serial, struct served_request *names)
{
    if (reader->cursor.rest.length == 0)
        return false;
    get_names(reader, SERVED_FLAGS, serial, names);
    return !reader->cursor.failed;
}

bool read_request(struct entry_reader *reader, struct journal_request *request,
                  struct curve_space *curve)
{
    struct cursor *cursor = &reader->cursor;

    if (cursor->rest.length == 0)
        return false;

    int flags = get_names(reader, REQUEST_FLAGS, &request->serial, &request->names);
    request->deadline = MLAP_NEVER;
    if (flags & HAS_DEADLINE)
        request->deadline = (mlap_time)get_delta(cursor, (uint64_t)request->names.at);
    if (flags & HAS_NEW_RATE)
        reader->context.rate = get_double(cursor);
    request->rate = reader->context.rate;

    uint64_t points = flags & HAS_CURVE ? get_varint(cursor) : 0;
    require(cursor, points <= CURVE_POINTS_MAX);
    for (uint64_t i = 0; i < points && !cursor->failed; i++) {
        curve->points[i].age = (mlap_time)get_varint(cursor);
        curve->points[i].cost = get_double(cursor);
    }
    request->curve = points > 0 ? curve->points : NULL;
    request->curve_points = (uint32_t)points;
    return !cursor->failed;
}

struct stored_service take_service(struct text *services)
{
    struct record record = record_at(services->bytes);
    struct entry_reader reader = entry_reader_of(record);
    struct stored_service service = {.records = {services->bytes, record.size}};

    read_service_head(&reader, &service.head);
    while (record.type != RECORD_SERVICE) {
        record = record_at(services->bytes + service.records.length);
        service.records.length += record.size;
    }
    *services = text_after(*services, service.records.length);
    return service;
}
