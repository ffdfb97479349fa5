#include "format/decimal.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    EXPONENT_MAX = 100000000, /* Larger ones are held here: all overflow or vanish alike. */
    EXACT_DIGITS = 15,        /* So many digits always fit a double. */
    EXACT_POWER_MAX = 22,     /* The largest power of ten that does. */
    ROUNDING_DIGITS = 770,    /* No midpoint between two doubles has more. */
};

static int take_exponent(struct text *text)
{
    struct text rest = *text;
    int exponent = 0;

    if (!take_byte(&rest, 'e') && !take_byte(&rest, 'E'))
        return 0;
    bool negative = !take_byte(&rest, '+') && take_byte(&rest, '-');
    struct text digits = take_digits(&rest);
    if (digits.length == 0)
        return 0;
    for (size_t i = 0; i < digits.length && exponent < EXPONENT_MAX; i++)
        exponent = exponent * 10 + (digits.bytes[i] - '0');
    *text = rest;
    return negative ? -exponent : exponent;
}

bool take_decimal(struct text *text, struct decimal *number)
{
    struct text rest = *text;

    *number = (struct decimal){.whole = take_digits(&rest)};
    if (take_byte(&rest, '.'))
        number->fraction = take_digits(&rest);
    if (number->whole.length + number->fraction.length == 0)
        return false;
    number->exponent = take_exponent(&rest);
    *text = rest;
    return true;
}

static int64_t digit_count(const struct decimal *number)
{
    return (int64_t)(number->whole.length + number->fraction.length);
}

/* The written digits are numbered from 0. Zeros lie on both sides of them. */
static int digit_at(const struct decimal *number, int64_t place)
{
    if (place < 0 || place >= digit_count(number))
        return 0;
    size_t index = (size_t)place;
    if (index < number->whole.length)
        return number->whole.bytes[index] - '0';
    return number->fraction.bytes[index - number->whole.length] - '0';
}

bool decimal_scale(const struct decimal *number, int64_t unit, int64_t max, int64_t *scaled)
{
    int64_t count = digit_count(number);
    int64_t point = (int64_t)number->whole.length + number->exponent;
    int64_t whole = 0;
    int64_t halves = 0; /* Of the result, from the fraction. The odd one decides the rounding. */

    for (int64_t place = 0; place < point && (place < count || whole > 0); place++) {
        if (__builtin_mul_overflow(whole, 10, &whole) ||
            __builtin_add_overflow(whole, digit_at(number, place), &whole))
            return false;
    }
    for (int64_t place = count - 1; place >= point && (place >= 0 || halves > 0); place--)
        halves = (halves + 2 * unit * digit_at(number, place)) / 10;

    if (__builtin_mul_overflow(whole, unit, &whole) || whole > max - (halves + 1) / 2)
        return false;
    *scaled = whole + (halves + 1) / 2;
    return true;
}

/* Gives strtod() no decimal point, which the locale would have a say in. */
static double round_long_number(const struct decimal *number)
{
    char spelled[ROUNDING_DIGITS + 32] = "0";
    size_t length = 1;
    int64_t exponent = number->exponent - (int64_t)number->fraction.length;

    for (int64_t place = 0; place < digit_count(number); place++) {
        int digit = digit_at(number, place);
        if (length > ROUNDING_DIGITS) {
            exponent++;
            if (digit > 0 && spelled[length - 1] == '0')
                spelled[length - 1] = '1'; /* What was cut off still breaks a tie. */
        } else if (digit > 0 || length > 1) {
            spelled[length++] = (char)('0' + digit);
        }
    }
    snprintf(spelled + length, sizeof(spelled) - length, "e%lld", (long long)exponent);
    return strtod(spelled, NULL);
}

double decimal_to_double(const struct decimal *number)
{
    int64_t exponent = number->exponent - (int64_t)number->fraction.length;
    int64_t digits = 0;
    double power = 1;

    if (digit_count(number) > EXACT_DIGITS || llabs(exponent) > EXACT_POWER_MAX)
        return round_long_number(number);

    /* Both operands are exact, so the one operation on them rounds correctly. */
    for (int64_t place = 0; place < digit_count(number); place++)
        digits = digits * 10 + digit_at(number, place);
    for (int64_t i = llabs(exponent); i > 0; i--)
        power *= 10;
    return exponent < 0 ? (double)digits / power : (double)digits * power;
}
