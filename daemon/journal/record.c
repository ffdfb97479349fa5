#include "journal/record.h"

#include "journal/crc32c.h"
#include "journal/wire.h"

static const char MAGIC[8] = {'m', 'l', 'a', 'p', 'j', 'r', 'n', 'l'};

/* The magic, the version and their check are the same in every version. */
enum { VERSION_CHECK_AT = 12, FIELDS_AT = 16, HEADER_CHECK_AT = FILE_HEADER_BYTES - 4 };

void header_write(char bytes[FILE_HEADER_BYTES], const struct file_header *header)
{
    char *out = put_bytes(bytes, MAGIC, sizeof(MAGIC));

    out = put_u32(out, JOURNAL_VERSION);
    out = put_u32(out, crc32c(bytes, VERSION_CHECK_AT));
    out = put_u64(out, header->number);
    out = put_u64(out, header->previous_size);
    out = put_u64(out, header->next.serial);
    out = put_u64(out, header->next.service);
    put_u32(out, crc32c(bytes + FIELDS_AT, HEADER_CHECK_AT - FIELDS_AT));
}

enum header_status header_read(struct text bytes, struct file_header *header)
{
    if (bytes.length < FIELDS_AT || memcmp(bytes.bytes, MAGIC, sizeof(MAGIC)) != 0 ||
        load_u32(bytes.bytes + VERSION_CHECK_AT) != crc32c(bytes.bytes, VERSION_CHECK_AT))
        return HEADER_DAMAGED;
    if (load_u32(bytes.bytes + sizeof(MAGIC)) > JOURNAL_VERSION)
        return HEADER_NEWER;

    const char *fields = bytes.bytes + FIELDS_AT;
    if (bytes.length < FILE_HEADER_BYTES ||
        load_u32(bytes.bytes + HEADER_CHECK_AT) != crc32c(fields, HEADER_CHECK_AT - FIELDS_AT))
        return HEADER_DAMAGED;
    const struct file_header found = {
        .number = load_u64(fields),
        .previous_size = load_u64(fields + 8),
        .next = {.serial = load_u64(fields + 16), .service = load_u64(fields + 24)},
    };
    /* Records and files that went on from a larger number could not be read back. */
    if (found.number > INT64_MAX || found.next.serial > INT64_MAX || found.next.service > INT64_MAX)
        return HEADER_DAMAGED;
    *header = found;
    return HEADER_OK;
}

static uint32_t length_check(uint32_t length, struct place place)
{
    char bytes[8 + 8 + 4];

    put_u32(put_u64(put_u64(bytes, place.file), place.offset), length);
    return crc32c(bytes, sizeof(bytes));
}

struct record record_at(const char *bytes)
{
    size_t length = load_u32(bytes);

    return (struct record){
        .type = (enum record_type)(uint8_t)bytes[FRAME_BYTES],
        .body = {bytes + FRAME_BYTES + 1, length - 1},
        .size = FRAME_BYTES + length,
    };
}

size_t record_claimed_size(struct text bytes, struct place place)
{
    if (bytes.length < FRAME_BYTES)
        return 0;

    uint32_t length = load_u32(bytes.bytes);
    if (length == 0 || length > INT32_MAX ||
        load_u32(bytes.bytes + 4) != length_check(length, place))
        return 0;
    return FRAME_BYTES + (size_t)length;
}

bool record_verify(struct text bytes, struct place place)
{
    size_t size = record_claimed_size(bytes, place);

    return size > 0 && size <= bytes.length &&
           load_u32(bytes.bytes + 8) == crc32c(bytes.bytes + FRAME_BYTES, size - FRAME_BYTES);
}

void records_sign(char *bytes, size_t length, struct place place)
{
    for (size_t at = 0; at < length;) {
        uint32_t payload = load_u32(bytes + at);
        struct place here = {place.file, place.offset + at};

        put_u32(bytes + at + 4, length_check(payload, here));
        put_u32(bytes + at + 8, crc32c(bytes + at + FRAME_BYTES, payload));
        at += FRAME_BYTES + (size_t)payload;
    }
}

void mark_write(char bytes[MARK_BYTES], enum record_type type, struct place place)
{
    put_u32(bytes, MARK_BYTES - FRAME_BYTES);
    bytes[FRAME_BYTES] = (char)type;
    put_u64(bytes + FRAME_BYTES + 1, place.offset);
    records_sign(bytes, MARK_BYTES, place);
}

bool record_is_mark(struct record record, struct place place)
{
    return (record.type == RECORD_COMMIT || record.type == RECORD_SEAL) &&
           record.size == MARK_BYTES && load_u64(record.body.bytes) == place.offset;
}
