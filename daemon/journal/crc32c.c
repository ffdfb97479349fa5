#include "journal/crc32c.h"

#include <string.h>

#if defined(__x86_64__)
#include <nmmintrin.h>
#define CRC_TARGET __attribute__((target("sse4.2")))
#define CRC_AVAILABLE __builtin_cpu_supports("sse4.2")
#define CRC_WORD _mm_crc32_u64
#define CRC_BYTE _mm_crc32_u8
#elif defined(__ARM_FEATURE_CRC32) && defined(__AARCH64EL__)
#include <arm_acle.h>
#define CRC_TARGET
#define CRC_AVAILABLE 1
#define CRC_WORD __crc32cd
#define CRC_BYTE __crc32cb
#endif

/* The remainder of each four bits under the reflected polynomial 0x82F63B78. */
static const uint32_t NIBBLES[16] = {
    0x00000000, 0x105EC76F, 0x20BD8EDE, 0x30E349B1, 0x417B1DBC, 0x5125DAD3, 0x61C69362, 0x7198540D,
    0x82F63B78, 0x92A8FC17, 0xA24BB5A6, 0xB21572C9, 0xC38D26C4, 0xD3D3E1AB, 0xE330A81A, 0xF36E6F75,
};

uint32_t crc32c_portable(const void *bytes, size_t length)
{
    const uint8_t *next = bytes;
    uint32_t crc = UINT32_MAX;

    for (size_t i = 0; i < length; i++) {
        crc ^= next[i];
        crc = crc >> 4 ^ NIBBLES[crc & 15];
        crc = crc >> 4 ^ NIBBLES[crc & 15];
    }
    return ~crc;
}

#ifdef CRC_TARGET
CRC_TARGET static uint32_t crc32c_hardware(const uint8_t *next, size_t length)
{
    uint32_t crc = UINT32_MAX;
    uint64_t word;

    for (; length >= sizeof(word); length -= sizeof(word), next += sizeof(word)) {
        memcpy(&word, next, sizeof(word));
        crc = (uint32_t)CRC_WORD(crc, word);
    }
    for (; length > 0; length--)
        crc = CRC_BYTE(crc, *next++);
    return ~crc;
}
#endif

uint32_t crc32c(const void *bytes, size_t length)
{
#ifdef CRC_TARGET
    if (CRC_AVAILABLE)
        return crc32c_hardware(bytes, length);
#endif
    return crc32c_portable(bytes, length);
}
