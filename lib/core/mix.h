#ifndef CORE_MIX_H
#define CORE_MIX_H

#include <stdint.h>

/* Spreads each bit of a word over the others. */
static inline uint64_t mix(uint64_t word)
{
    const uint64_t golden = UINT64_C(0x9E3779B97F4A7C15);

    word = (word ^ word >> 32) * golden;
    word = (word ^ word >> 29) * golden;
    return word ^ word >> 32;
}

#endif
