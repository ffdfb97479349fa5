#include "format/trace/instant.h"

#include <stdio.h>

#include "format/date.h"
#include "format/decimal.h"
#include "format/value.h"

#define WRITE_IT_SO "write it as 2024-01-31 14:05:09, with a zone such as +01:00 unless it is UTC"

enum { DATE_BYTES_MAX = 64, UNIX_SECONDS_DIGITS = 10 };

bool instant_is_date(struct text text)
{
    if (take_digits(&text).length == 0 || text.length == 0)
        return false;
    if (!take_byte(&text, '.'))
        return strchr("-/:", text.bytes[0]) != NULL;
    /* 31.01.2024, but not 1.234.567. */
    return take_digits(&text).length <= 2 && take_byte(&text, '.');
}

/* The arguments for "%s%.*s" that give a number at least two digits. */
#define PADDED(digits) (digits).length == 1 ? "0" : "", TEXT_ARGS(digits)

/* Reads 2024/1/31 9:05 and 31.01.2024 09:05 by spelling them as ISO 8601 does. */
static const char *respell_date(struct text text, mlap_time *time)
{
    struct text first = take_digits(&text);
    char mark = text.bytes[0];

    if (mark == ':')
        return "a time of day needs its date; " WRITE_IT_SO;
    take_byte(&text, mark);
    struct text month = take_digits(&text);
    if (!take_byte(&text, mark))
        return WRITE_IT_SO;
    struct text last = take_digits(&text);
    /* Only with dots does everyone put the day first. */
    if (first.length <= 2 && mark != '.')
        return "day and month may be in either order; " WRITE_IT_SO;

    struct text year = first.length <= 2 ? last : first;
    struct text day = first.length <= 2 ? first : last;
    bool has_clock = take_byte(&text, 'T') || take_byte(&text, 't') || take_byte(&text, ' ');
    struct text hour = take_digits(&text);
    char iso[DATE_BYTES_MAX];
    int length =
        snprintf(iso, sizeof(iso), "%.*s-%s%.*s-%s%.*s%s%s%.*s%.*s", TEXT_ARGS(year), PADDED(month),
                 PADDED(day), has_clock ? " " : "", PADDED(hour), TEXT_ARGS(text));

    if (year.length != 4 || length < 0 || length >= DATE_BYTES_MAX)
        return WRITE_IT_SO;
    return parse_date(text_of(iso), DATE_LENIENT, time);
}

const char *instant_from_date(struct text text, mlap_time *time)
{
    if (parse_date(text, DATE_LENIENT, time) == NULL)
        return NULL;
    if (text.length > DATE_BYTES_MAX)
        return WRITE_IT_SO;
    if (text_is_word(text_after(text, text.length - 2), "AM") ||
        text_is_word(text_after(text, text.length - 2), "PM"))
        return "use the 24-hour clock; " WRITE_IT_SO;
    return respell_date(text, time);
}

/* A spreadsheet saves a Unix time in a narrow column as 1.79775E+09, which is hours off. */
static bool was_rounded_for_display(struct text text)
{
    struct decimal number;

    return memchr(text.bytes, 'E', text.length) != NULL && take_decimal(&text, &number) &&
           number.exponent >= UNIX_SECONDS_DIGITS - 1 && number.fraction.length > 0 &&
           number.fraction.length <= 5;
}

const char *instant_from_seconds(struct text text, mlap_time *time)
{
    if (was_rounded_for_display(text))
        return "a spreadsheet has rounded it; format the column as a number and save it again";
    return parse_time(text, time);
}
