/*
 * Makes journal files from lines of text, with the driverht checksums, so that a fuzzer gets past
 * them.
 *
 *     base BYTES     starts the base; the bytes are the four numbers of its header, as varints
 *     segment BYTES  starts the segment that the first of those numbers names
 *     file BYTES     starts the file that a varint names, without a header
 *     record BYTES   adds a record with this payload
 *     commit, end    add a commit mark, or a seal
 *     junk BYTES     adds the bytes as they are
 *
 * Only a line's first letter counts, and other lines are comments. In BYTES, %XX is one byte in
 * hexadecimal, and spaces are skipped.
 */
#ifndef FUZZ_FORGE_H
#define FUZZ_FORGE_H

#include "fake_disk.h"

void forge_journal(struct fake_disk *disk, struct text lines);

#endif
