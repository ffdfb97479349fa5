/* cmocka, and assertions about text. */
#ifndef UNIT_TEXT_CHECKS_H
#define UNIT_TEXT_CHECKS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "format/buffer.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

/* Ends the buffer's text with a NUL that its length does not count. */
const char *string_of(struct buffer *buffer);

/* Frees the buffer. */
void assert_written(struct buffer *buffer, const char *expected);

/* Fails, naming `input`, unless there is a message and it holds `part`. */
void assert_refused(const char *input, const char *message, const char *part);

#endif
