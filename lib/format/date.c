#include "format/date.h"

#include "format/decimal.h"

enum { MINUTE_SECONDS = 60, HOUR_SECONDS = 3600, DAY_SECONDS = 86400, EPOCH_YEAR = 1970 };

static const char MALFORMED[] = "a date must look like 2026-12-20T05:40:00Z";

struct date {
    int year, month, day;
    int hour, minute, second;
    mlap_time fraction;
    int zone_seconds; /* East of UTC. */
};

static bool take_field(struct text *text, size_t width, int *field)
{
    struct text rest = *text;

    if (take_digits(&rest).length < width)
        return false;
    *field = 0;
    for (size_t i = 0; i < width; i++)
        *field = *field * 10 + (text->bytes[i] - '0');
    *text = text_after(*text, width);
    return true;
}

bool looks_like_date(struct text text)
{
    return text.length > 4 && text.bytes[4] == '-' && take_digits(&text).length == 4;
}

static bool take_day(struct text *text, struct date *date)
{
    return take_field(text, 4, &date->year) && take_byte(text, '-') &&
           take_field(text, 2, &date->month) && take_byte(text, '-') &&
           take_field(text, 2, &date->day);
}

static bool take_time_of_day(struct text *text, bool lenient, struct date *date)
{
    if (!take_byte(text, 'T') && !take_byte(text, 't') && !take_byte(text, ' '))
        return lenient && text->length == 0;
    if (!take_field(text, 2, &date->hour) || !take_byte(text, ':') ||
        !take_field(text, 2, &date->minute))
        return false;
    if (!take_byte(text, ':'))
        return lenient;
    if (!take_field(text, 2, &date->second))
        return false;
    if (!take_byte(text, '.') && !(lenient && take_byte(text, ',')))
        return true;

    struct decimal number = {.fraction = take_digits(text)};
    return number.fraction.length > 0 &&
           decimal_scale(&number, MLAP_SECOND, MLAP_SECOND, &date->fraction);
}

static bool read_zone(struct text text, bool lenient, struct date *date)
{
    int hours = 0;
    int minutes = 0;

    if (lenient)
        take_byte(&text, ' ');
    if (text_is_word(text, "Z") || (lenient && (text.length == 0 || text_is_word(text, "UTC"))))
        return true;

    bool west = take_byte(&text, '-');
    if ((!west && !take_byte(&text, '+')) || !take_field(&text, 2, &hours))
        return false;
    bool colon = take_byte(&text, ':');
    if (!colon && !lenient)
        return false;
    if ((colon || text.length > 0) && !take_field(&text, 2, &minutes))
        return false;
    date->zone_seconds = (west ? -1 : 1) * (hours * HOUR_SECONDS + minutes * MINUTE_SECONDS);
    return text.length == 0 && hours < 24 && minutes < 60;
}

static int days_in_month(int year, int month)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);

    return days[month - 1] + (month == 2 && leap);
}

static int days_before_year(int year)
{
    int past = year - 1;

    return past * 365 + past / 4 - past / 100 + past / 400;
}

static int64_t unix_seconds(const struct date *date)
{
    int64_t days = days_before_year(date->year) - days_before_year(EPOCH_YEAR) + date->day - 1;

    for (int month = 1; month < date->month; month++)
        days += days_in_month(date->year, month);
    return days * DAY_SECONDS + date->hour * HOUR_SECONDS + date->minute * MINUTE_SECONDS +
           date->second - date->zone_seconds;
}

const char *parse_date(struct text text, enum date_form form, mlap_time *time)
{
    bool lenient = form == DATE_LENIENT;
    struct date date = {0};

    if (!take_day(&text, &date) || !take_time_of_day(&text, lenient, &date))
        return MALFORMED;
    if (!read_zone(text, lenient, &date))
        return "a date must end in its zone: Z for UTC, or an offset such as +01:00";
    if (date.month < 1 || date.month > 12 || date.day < 1 ||
        date.day > days_in_month(date.year, date.month))
        return "the calendar has no such day; the order is year-month-day";
    if (date.hour > 23 || date.minute > 59 || date.second > 60)
        return "there is no such time of day; hours run from 00 to 23";

    int64_t seconds = unix_seconds(&date);
    if (seconds < -MLAP_TIME_MAX / MLAP_SECOND || seconds >= MLAP_TIME_MAX / MLAP_SECOND)
        return "a date must lie within 145 years of 1970";
    *time = seconds * MLAP_SECOND + date.fraction;
    return NULL;
}
