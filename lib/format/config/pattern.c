#include "format/config/pattern.h"

#include "format/decimal.h"
#include "format/value.h"

enum { BOUND_DIGITS_MAX = 19 };

static size_t padded_width(struct text digits)
{
    return digits.length > 1 && digits.bytes[0] == '0' ? digits.length : 0;
}

/* Reads "1..4}". */
static const char *take_range(struct text *text, struct pattern_range *range)
{
    struct text from = take_digits(text);
    bool dots = take_byte(text, '.');

    dots = dots && take_byte(text, '.');
    struct text to = take_digits(text);
    uint64_t last = 0;

    if (from.length > BOUND_DIGITS_MAX || to.length > BOUND_DIGITS_MAX)
        return "the numbers of a range may have at most 19 digits";
    if (!dots || !take_byte(text, '}') || parse_count(from, &range->first) != NULL ||
        parse_count(to, &last) != NULL)
        return "a range is two whole numbers in braces, such as {1..4} or {01..40}";
    if (last < range->first)
        return "a range must run upwards, as in {1..4}";
    range->count = last - range->first + 1;
    range->width = padded_width(from) > padded_width(to) ? padded_width(from) : padded_width(to);
    return NULL;
}

const char *parse_pattern(struct text text, struct pattern *pattern)
{
    pattern->names = 1;
    pattern->range_count = 0;
    for (const char *brace; (brace = memchr(text.bytes, '{', text.length)) != NULL;) {
        if (pattern->range_count == PATTERN_RANGES_MAX)
            return "a name may hold at most 8 ranges";

        struct pattern_range *range = &pattern->ranges[pattern->range_count++];
        range->before = (struct text){text.bytes, (size_t)(brace - text.bytes)};
        text = text_after(text, range->before.length + 1);
        const char *error = take_range(&text, range);
        if (error != NULL)
            return error;
        if (__builtin_mul_overflow(pattern->names, range->count, &pattern->names))
            pattern->names = UINT64_MAX;
    }
    pattern->tail = text;
    return NULL;
}

static void write_padded(struct buffer *out, uint64_t number, size_t width)
{
    size_t digits = 1;

    for (uint64_t rest = number; rest >= 10; rest /= 10)
        digits++;
    for (; digits < width; digits++)
        buffer_add_char(out, '0');
    buffer_add_uint(out, number);
}

void write_pattern_name(struct buffer *out, const struct pattern *pattern, uint64_t index)
{
    uint64_t numbers[PATTERN_RANGES_MAX];

    for (size_t i = pattern->range_count; i-- > 0; index /= pattern->ranges[i].count)
        numbers[i] = pattern->ranges[i].first + index % pattern->ranges[i].count;
    for (size_t i = 0; i < pattern->range_count; i++) {
        buffer_add_text(out, pattern->ranges[i].before);
        write_padded(out, numbers[i], pattern->ranges[i].width);
    }
    buffer_add_text(out, pattern->tail);
}
