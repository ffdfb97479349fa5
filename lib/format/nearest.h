/* Finds what a misspelt word was meant to be. */
#ifndef FORMAT_NEAREST_H
#define FORMAT_NEAREST_H

#include "format/text.h"

/*
 * Returns the index of the nearest choice, or -1 if none is close. Letter case does not count, nor
 * does anything from a colon on.
 */
int nearest_word(struct text word, const char *const *choices, size_t count);

#endif
