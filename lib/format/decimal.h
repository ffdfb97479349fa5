/* Unsigned decimal numbers such as 12, 0.25 or 1e-6, read without locale, hex, nan or inf. */
#ifndef FORMAT_DECIMAL_H
#define FORMAT_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>

#include "format/text.h"

struct decimal {
    struct text whole;    /* The digits before the point. */
    struct text fraction; /* The digits after it. */
    int exponent;
};

/* Removes the digits at the start of *text, and returns them. */
static inline struct text take_digits(struct text *text)
{
    struct text digits = {text->bytes, 0};

    while (digits.length < text->length && digits.bytes[digits.length] >= '0' &&
           digits.bytes[digits.length] <= '9')
        digits.length++;
    if (digits.length > 0)
        *text = text_after(*text, digits.length);
    return digits;
}

/* Removes `byte` from the start of *text, if it is there. */
static inline bool take_byte(struct text *text, char byte)
{
    if (text->length == 0 || text->bytes[0] != byte)
        return false;
    *text = text_after(*text, 1);
    return true;
}

/* Removes a number from the start of *text, if there is one. */
bool take_decimal(struct text *text, struct decimal *number);

/*
 * The integer nearest to number x unit, for a unit from 1 to 1e17, worked out exactly. Returns
 * false if that is above `max`, which is not negative.
 */
bool decimal_scale(const struct decimal *number, int64_t unit, int64_t max, int64_t *scaled);

/* The nearest double, or infinity. */
double decimal_to_double(const struct decimal *number);

#endif
