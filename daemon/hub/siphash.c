#include "hub/siphash.h"

#include <endian.h>

struct sip {
    uint64_t v0, v1, v2, v3;
};

static inline uint64_t rotate(uint64_t word, int bits)
{
    return word << bits | word >> (64 - bits);
}

static inline void stir(struct sip *sip)
{
    sip->v0 += sip->v1;
    sip->v2 += sip->v3;
    sip->v1 = rotate(sip->v1, 13) ^ sip->v0;
    sip->v3 = rotate(sip->v3, 16) ^ sip->v2;
    sip->v0 = rotate(sip->v0, 32) + sip->v3;
    sip->v2 += sip->v1;
    sip->v1 = rotate(sip->v1, 17) ^ sip->v2;
    sip->v3 = rotate(sip->v3, 21) ^ sip->v0;
    sip->v2 = rotate(sip->v2, 32);
}

static inline void absorb(struct sip *sip, uint64_t word)
{
    sip->v3 ^= word;
    stir(sip);
    sip->v0 ^= word;
}

uint64_t siphash(const struct hash_key *key, struct text text)
{
    struct sip sip = {
        key->words[0] ^ UINT64_C(0x736f6d6570736575), key->words[1] ^ UINT64_C(0x646f72616e646f6d),
        key->words[0] ^ UINT64_C(0x6c7967656e657261), key->words[1] ^ UINT64_C(0x7465646279746573)};
    uint64_t last = (uint64_t)text.length << 56;

    for (uint64_t word; text.length >= sizeof(word); text = text_after(text, sizeof(word))) {
        memcpy(&word, text.bytes, sizeof(word));
        absorb(&sip, le64toh(word));
    }
    for (size_t i = 0; i < text.length; i++)
        last |= (uint64_t)(uint8_t)text.bytes[i] << (8 * i);
    absorb(&sip, last);

    sip.v2 ^= 0xFF;
    stir(&sip);
    stir(&sip);
    stir(&sip);
    return sip.v0 ^ sip.v1 ^ sip.v2 ^ sip.v3;
}
