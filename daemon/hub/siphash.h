/* SipHash-1-3 (Aumasson and Bernstein). Without the key, a client cannot choose collisions. */
#ifndef HUB_SIPHASH_H
#define HUB_SIPHASH_H

#include <stdint.h>

#include "format/text.h"

struct hash_key {
    uint64_t words[2];
};

uint64_t siphash(const struct hash_key *key, struct text text);

#endif
