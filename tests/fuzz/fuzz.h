/* What all fuzz targets share. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include <stdint.h>

#include "format/text.h"

/* Each target defines it. libFuzzer or replay.c calls it with one input. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Unlike assert(), these hold in every build. The second shows the text that is at fault. */
#define CHECK(condition) CHECK_TEXT(condition, text_of(""))
#define CHECK_TEXT(condition, text) \
    ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition, text))

_Noreturn void check_failed(const char *file, int line, const char *condition, struct text text);

/* Removes and returns what comes before the separator, or all. The separator goes too. */
struct text take_until(struct text *text, char separator);

/* Removes the prefix, if the text starts with it. */
bool take_prefix(struct text *text, const char *prefix);

/* Whole lines of UTF-8, none of them empty or with a control character. */
void check_lines(struct text lines);

/* Such lines, each starting "NAME:LINE:" with a line from 1 to `last_line`, or "NAME: ". */
void check_messages(struct text messages, const char *name, uint64_t last_line);

#endif
