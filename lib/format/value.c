#include "format/value.h"

#include "format/date.h"
#include "format/decimal.h"
#include "format/units.h"

const char *check_id(struct text text)
{
    if (text.length == 0 || text.length > ID_BYTES_MAX)
        return "it must be 1 to 64 characters long";
    if (text_has_any(text, any_unfit_for_id))
        return "it must be printable ASCII without space, comma or equals sign";
    return NULL;
}

const char *parse_count(struct text text, uint64_t *count)
{
    struct text digits = take_digits(&text);
    uint64_t value = 0;

    if (digits.length == 0 || text.length > 0)
        return "expected a whole number, in digits only";
    for (size_t i = 0; i < digits.length; i++) {
        if (__builtin_mul_overflow(value, 10U, &value) ||
            __builtin_add_overflow(value, (unsigned)(digits.bytes[i] - '0'), &value))
            return "the number is too large";
    }
    *count = value;
    return NULL;
}

const char *parse_size(struct text text, uint64_t *bytes)
{
    static const struct unit units[] = {
        {"", 1},          {"B", 1},         {"kB", 1000},     {"MB", 1000000}, {"GB", 1000000000},
        {"KiB", 1 << 10}, {"MiB", 1 << 20}, {"GiB", 1 << 30},
    };
    struct decimal number;
    int64_t scaled = 0;

    if (take_decimal(&text, &number)) {
        take_byte(&text, ' ');
        for (size_t i = 0; i < sizeof(units) / sizeof(*units); i++) {
            if (!text_is_word(text, units[i].name))
                continue;
            if (units[i].size == 1 && number.fraction.length > 0)
                return "a size without a unit must be a whole number of bytes";
            if (!decimal_scale(&number, units[i].size, INT64_MAX, &scaled))
                return "the size is too large";
            *bytes = (uint64_t)scaled;
            return NULL;
        }
    }
    return "expected a size such as 4096 or 64KiB; the units are KiB, MiB, GiB, kB, MB and GB";
}

const char *parse_cost(struct text text, double *cost)
{
    struct decimal number;
    bool negative = !take_byte(&text, '+') && take_byte(&text, '-');

    if (!take_decimal(&text, &number) || text.length > 0) {
        return take_byte(&text, ',') ? "write a number with a decimal point and without commas"
                                     : "expected a number such as 2, 0.5 or 1e-3";
    }
    double value = decimal_to_double(&number);
    if (negative && value > 0)
        return "it must not be negative";
    if (value > MLAP_COST_MAX)
        return "it must be at most 1e100";
    *cost = value;
    return NULL;
}

/* Removes a unit, looking from *index on, and leaves *index at it. */
static bool take_time_unit(struct text *text, size_t *index)
{
    struct text name = {text->bytes, 0};

    while (name.length < text->length && name.bytes[name.length] >= 'a' &&
           name.bytes[name.length] <= 'z')
        name.length++;
    *text = text_after(*text, name.length);
    while (*index < TIME_UNIT_COUNT && !text_equal(name, text_of(TIME_UNITS[*index].name)))
        ++*index;
    return *index < TIME_UNIT_COUNT;
}

const char *parse_duration(struct text text, mlap_time *duration)
{
    static const char malformed[] = "expected a duration such as 20ms, 1.5s or 1h30m; "
                                    "the units are d, h, m, s, ms, us and ns, largest first";
    mlap_time total = 0;
    size_t index = 0;

    if (take_byte(&text, '-'))
        return "a duration must not be negative";
    do {
        struct decimal number;
        mlap_time unit = MLAP_SECOND;
        mlap_time part = 0;

        if (!take_decimal(&text, &number))
            return malformed;
        if (text.length > 0 || index > 0) {
            if (!take_time_unit(&text, &index))
                return malformed;
            unit = TIME_UNITS[index++].size;
        }
        if (!decimal_scale(&number, unit, MLAP_TIME_MAX - total, &part))
            return "a duration must be at most 145 years";
        total += part;
    } while (text.length > 0);
    *duration = total;
    return NULL;
}

const char *parse_time(struct text text, mlap_time *time)
{
    struct decimal number;
    mlap_time distance = 0;

    if (looks_like_date(text))
        return parse_date(text, DATE_STRICT, time);
    bool negative = !take_byte(&text, '+') && take_byte(&text, '-');
    if (!take_decimal(&text, &number) || text.length > 0)
        return "expected Unix seconds such as 1797745200.25, or a date like 2026-12-20T05:40:00Z";
    if (!decimal_scale(&number, MLAP_SECOND, MLAP_TIME_MAX, &distance))
        return "it is too large for Unix seconds and looks like milliseconds or finer; use seconds";
    *time = negative ? -distance : distance;
    return NULL;
}

/* Removes what comes before the first separator, and the separator, and returns the former. */
static struct text take_until(struct text *text, char separator, bool *found)
{
    const char *end = text->length > 0 ? memchr(text->bytes, separator, text->length) : NULL;
    struct text head = {text->bytes, end != NULL ? (size_t)(end - text->bytes) : text->length};

    *found = end != NULL;
    *text = *found ? text_after(*text, head.length + 1) : text_of("");
    return head;
}

static const char *parse_point(struct text text, struct mlap_point *point)
{
    bool has_cost = false;

    while (take_byte(&text, ' '))
        continue;
    struct text age = take_until(&text, ':', &has_cost);
    if (!has_cost)
        return "expected a curve of AGE:COST points, such as 5s:0,10s:40";
    const char *error = parse_duration(age, &point->age);
    return error != NULL ? error : parse_cost(text, &point->cost);
}

const char *parse_curve(struct text text, struct mlap_point *points, uint32_t capacity,
                        uint32_t *count)
{
    struct mlap_point last = {0, 0};
    uint32_t used = 0;

    for (bool more = true; more; last = points[used++]) {
        if (used == capacity)
            return "the curve has more points than limits.curve_points allows";
        const char *error = parse_point(take_until(&text, ',', &more), &points[used]);
        if (error != NULL)
            return error;
        if (points[used].age < last.age)
            return "the ages of a curve must not fall; put its points in order";
        if (points[used].cost < last.cost)
            return "the costs of a curve must not fall; each is the total up to that age";
    }
    *count = used;
    return NULL;
}

const char *parse_policy(struct text text, struct mlap_policy *policy)
{
    struct mlap_policy found = {0};
    bool has_linger = false;
    struct text name = take_until(&text, ':', &has_linger);

    for (; mlap_algorithm_name(found.algorithm) != NULL; found.algorithm++) {
        if (!text_is_word(name, mlap_algorithm_name(found.algorithm)))
            continue;
        if (has_linger != (found.algorithm == MLAP_TIMER))
            return has_linger ? "only timer takes a duration" : "give a duration, as in timer:5s";
        const char *error = has_linger ? parse_duration(text, &found.linger) : NULL;
        if (error == NULL)
            *policy = found;
        return error;
    }
    return "there is no such policy";
}
