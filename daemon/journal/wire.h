/* Numbers and strings as the journal stores them. Each put returns the end of what it wrote. */
#ifndef JOURNAL_WIRE_H
#define JOURNAL_WIRE_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "format/text.h"

enum { VARINT_BYTES_MAX = 10 };

static inline char *put_bytes(char *out, const void *bytes, size_t length)
{
    memcpy(out, bytes, length);
    return out + length;
}

static inline char *put_u32(char *out, uint32_t value)
{
    value = htole32(value);
    return put_bytes(out, &value, sizeof(value));
}

static inline char *put_u64(char *out, uint64_t value)
{
    value = htole64(value);
    return put_bytes(out, &value, sizeof(value));
}

static inline char *put_double(char *out, double value)
{
    uint64_t bits;

    memcpy(&bits, &value, sizeof(bits));
    return put_u64(out, bits);
}

static inline char *put_varint(char *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (char)(value | 0x80);
    *out++ = (char)value;
    return out;
}

/* The difference from `base`, zigzagged so that a small one of either sign is short. */
static inline char *put_delta(char *out, uint64_t value, uint64_t base)
{
    uint64_t delta = value - base;

    return put_varint(out, delta << 1 ^ (0 - (delta >> 63)));
}

static inline char *put_text(char *out, struct text text)
{
    out = put_varint(out, text.length);
    return text.length > 0 ? put_bytes(out, text.bytes, text.length) : out;
}

static inline uint32_t load_u32(const char *bytes)
{
    uint32_t value;

    memcpy(&value, bytes, sizeof(value));
    return le32toh(value);
}

static inline uint64_t load_u64(const char *bytes)
{
    return load_u32(bytes) | (uint64_t)load_u32(bytes + 4) << 32;
}

/* Reads untrusted bytes. Running out sets `failed` and gives zeros, so a reader checks once. */
struct cursor {
    struct text rest;
    bool failed;
};

static inline struct text get_bytes(struct cursor *cursor, uint64_t length)
{
    if (length > cursor->rest.length) {
        cursor->failed = true;
        length = 0;
    }
    struct text taken = {cursor->rest.bytes, (size_t)length};
    cursor->rest = text_after(cursor->rest, taken.length);
    return taken;
}

static inline uint8_t get_u8(struct cursor *cursor)
{
    struct text taken = get_bytes(cursor, 1);

    return taken.length > 0 ? (uint8_t)taken.bytes[0] : 0;
}

static inline uint64_t get_u64(struct cursor *cursor)
{
    struct text taken = get_bytes(cursor, sizeof(uint64_t));

    return taken.length > 0 ? load_u64(taken.bytes) : 0;
}

static inline double get_double(struct cursor *cursor)
{
    uint64_t bits = get_u64(cursor);
    double value;

    memcpy(&value, &bits, sizeof(value));
    return value;
}

static inline uint64_t get_varint(struct cursor *cursor)
{
    uint64_t value = 0;

    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = get_u8(cursor);

        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return value;
    }
    cursor->failed = true;
    return 0;
}

static inline uint64_t get_delta(struct cursor *cursor, uint64_t base)
{
    uint64_t zigzag = get_varint(cursor);

    return base + (zigzag >> 1 ^ (0 - (zigzag & 1)));
}

static inline struct text get_text(struct cursor *cursor)
{
    return get_bytes(cursor, get_varint(cursor));
}

#endif
