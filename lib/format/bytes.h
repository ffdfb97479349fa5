/* Questions about every byte of a text, asked eight bytes at a time. */
#ifndef FORMAT_BYTES_H
#define FORMAT_BYTES_H

#include <endian.h>
#include <stdint.h>

#include "format/text.h"

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* These return a word that has a top bit of some byte set if the answer for any byte is yes. */
static inline uint64_t any_below(uint64_t word, uint8_t bound)
{
    return (word - EACH_BYTE(bound)) & ~word;
}

static inline uint64_t any_equal(uint64_t word, uint8_t byte)
{
    return any_below(word ^ EACH_BYTE(byte), 1);
}

static inline uint64_t any_unprintable(uint64_t word)
{
    return word | any_below(word, ' ') | any_equal(word, 0x7F);
}

/* A short text is padded with letters. */
static inline bool text_has_any(struct text text, uint64_t (*test)(uint64_t word))
{
    uint64_t word = EACH_BYTE('a');
    uint64_t found = 0;

    if (text.length < sizeof(word)) {
        for (size_t i = 0; i < text.length; i++)
            word = word << 8 | (uint8_t)text.bytes[i];
        return (test(word) & EACH_BYTE(0x80)) != 0;
    }
    for (size_t i = 0; i + sizeof(word) < text.length; i += sizeof(word)) {
        memcpy(&word, text.bytes + i, sizeof(word));
        found |= test(word);
    }
    memcpy(&word, text.bytes + text.length - sizeof(word), sizeof(word));
    return ((found | test(word)) & EACH_BYTE(0x80)) != 0;
}

/* Where the first byte is that passes the test, or else the length. */
static inline size_t text_find_first(struct text text, uint64_t (*test)(uint64_t word))
{
    size_t i = 0;

    /* A test errs only in the bytes above one that passes, so the lowest is right. */
    for (uint64_t word; i + sizeof(word) <= text.length; i += sizeof(word)) {
        memcpy(&word, text.bytes + i, sizeof(word));
        uint64_t found = test(le64toh(word)) & EACH_BYTE(0x80);
        if (found != 0)
            return i + (size_t)__builtin_ctzll(found) / 8;
    }
    while (i < text.length && (test((uint8_t)text.bytes[i]) & 0x80) == 0)
        i++;
    return i;
}

#endif
