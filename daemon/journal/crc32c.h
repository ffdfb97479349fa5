/* CRC-32C (Castagnoli), as in iSCSI. */
#ifndef JOURNAL_CRC32C_H
#define JOURNAL_CRC32C_H

#include <stddef.h>
#include <stdint.h>

uint32_t crc32c(const void *bytes, size_t length);

/* What crc32c() falls back on where the CPU has no instruction for it. */
uint32_t crc32c_portable(const void *bytes, size_t length);

#endif
