#include "text_checks.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "core/mix.h"
#include "format/date.h"
#include "format/value.h"

#define SECONDS(count) ((count)*MLAP_SECOND)
#define MORNING SECONDS(1797745200) /* 2026-12-20T05:40:00Z */

enum { ROUNDS = 20000 };

struct timed {
    const char *text;
    mlap_time value;
};

typedef const char *time_parser(struct text text, mlap_time *time);

static const char *parse_lenient_date(struct text text, mlap_time *time)
{
    return parse_date(text, DATE_LENIENT, time);
}

static void assert_times(time_parser *parse, const struct timed *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        mlap_time value = -1;
        const char *error = parse(text_of(cases[i].text), &value);
        if (error != NULL || value != cases[i].value)
            fail_msg("%s gave %lld: %s", cases[i].text, (long long)value, error ? error : "");
    }
}

static void assert_bad_times(time_parser *parse, const char *const (*cases)[2], size_t count)
{
    mlap_time value = 0;

    for (size_t i = 0; i < count; i++)
        assert_refused(cases[i][0], parse(text_of(cases[i][0]), &value), cases[i][1]);
    assert_non_null(parse((struct text){0}, &value));
}

static void durations_are_exact(void **state)
{
    static const struct timed good[] = {
        {"250us", 250000},
        {"20ms", 20000000},
        {"1.5s", 1500000000},
        {"2m", SECONDS(120)},
        {"1h30m", SECONDS(5400)},
        {"7d", SECONDS(604800)},
        {"3", SECONDS(3)},
        {".5", 500000000},
        {"0", 0},
        {"1e-05", 10000},
        {"0.1d", SECONDS(8640)},
        {"1s1ns", 1000000001},
        {"0.5ns", 1},
        {"0.4999ns", 0},
        {"1e-99999999999", 0},
        {"0e99999999999", 0},
        {"4600000000", MLAP_TIME_MAX},
    };
    static const char *const bad[][2] = {
        {"", "expected"},
        {"-1s", "negative"},
        {"1m30", "expected"},
        {"1s1m", "largest first"},
        {"1s1s", "largest first"},
        {"5sec", "units"},
        {"5 s", "units"},
        {"5M", "units"},
        {"nan", "expected"},
        {"inf", "expected"},
        {"0x10", "expected"},
        {"1e", "expected"},
        {"4600000000s1ns", "145 years"},
        {"1e99999999999", "145 years"},
        {"99999999999999999999d", "145 years"},
    };

    (void)state;
    assert_times(parse_duration, good, COUNT(good));
    assert_bad_times(parse_duration, bad, COUNT(bad));
}

static void times_are_exact(void **state)
{
    static const struct timed good[] = {
        {"1797745200.000000001", MORNING + 1},
        {"1.79774520025e9", MORNING + 250000000},
        {"1797745199.9999999996", MORNING},
        {"-1.5", -1500000000},
        {"2026-12-20T05:40:00Z", MORNING},
        {"2026-12-20 05:40:00.25z", MORNING + 250000000},
        {"2026-12-20t11:10:00+05:30", MORNING},
        {"2026-12-19T21:40:00-08:00", MORNING},
        {"2016-12-31T23:59:60Z", SECONDS(1483228800)},
    };
    static const char *const bad[][2] = {
        {"1797745200250", "milliseconds"},
        {"1797745200250000000000", "milliseconds"},
        {"4600000000.000000001", "too large"},
        {"now", "expected"},
        {"1,5", "expected"},
        {"2026-12-20T05:40:00", "zone"},
        {"2026-12-20T05:40:00+24:00", "zone"},
        {"2026-12-20", "look like"},
        {"2026-12-20T05:40:00.Z", "look like"},
        {"2100-02-29T00:00:00Z", "no such day"},
        {"2026-20-12T00:00:00Z", "no such day"},
        {"2026-12-20T24:00:00Z", "time of day"},
        {"9999-01-01T00:00:00Z", "145 years"},
    };

    (void)state;
    assert_times(parse_time, good, COUNT(good));
    assert_bad_times(parse_time, bad, COUNT(bad));
}

static void lenient_dates_take_what_spreadsheets_write(void **state)
{
    static const struct timed good[] = {
        {"2026-12-20 05:40:00", MORNING},         {"2026-12-20 05:40", MORNING},
        {"2026-12-20", MORNING - SECONDS(20400)}, {"2026-12-20 05:40:00,5", MORNING + 500000000},
        {"2026-12-20 06:40:00+01", MORNING},      {"2026-12-20 06:40:00 +0100", MORNING},
        {"2026-12-20 05:40:00 UTC", MORNING},
    };
    static const char *const bad[][2] = {
        {"2026-12-20 05:40:00 CET", "zone"},
        {"2026-12-20 05:40 PM", "zone"},
        {"2026-12-201", "look like"},
    };

    (void)state;
    assert_times(parse_lenient_date, good, COUNT(good));
    assert_bad_times(parse_lenient_date, bad, COUNT(bad));
}

static void dates_agree_with_libc(void **state)
{
    (void)state;
    for (time_t second = -4500000000; second < 4500000000; second += 777777) {
        char spelled[32];
        struct tm fields;
        strftime(spelled, sizeof(spelled), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&second, &fields));
        assert_times(parse_time, &(struct timed){spelled, SECONDS(second)}, 1);
    }
}

static void assert_cost(const char *spelled, double expected)
{
    double cost = -1;

    if (parse_cost(text_of(spelled), &cost) != NULL || cost != expected)
        fail_msg("%s gave %.17g", spelled, cost);
}

static void costs_agree_with_strtod_and_survive_writing(void **state)
{
    struct buffer out = {0};

    (void)state;
    for (uint64_t i = 1; i <= ROUNDS; i++) {
        buffer_printf(&out, "%llu.%llue%d", (unsigned long long)(mix(i) >> (i % 64)),
                      (unsigned long long)(mix(~i) >> (i % 61)), (int)(i % 59) - 29);
        double expected = strtod(string_of(&out), NULL);
        assert_cost(string_of(&out), expected);
        out.length = 0;
        write_cost(&out, expected);
        assert_cost(string_of(&out), expected);
        out.length = 0;
    }
    /* Halfway between two doubles, but for a digit far to the right. */
    buffer_printf(&out, "9007199254740993.%01000d", 1);
    assert_cost(string_of(&out), 9007199254740994.0);
    buffer_free(&out);
}

static void bad_numbers_are_refused(void **state)
{
    static const char *const bad[][2] = {
        {"", "expected"},   {"nan", "expected"},      {"inf", "expected"}, {"0x1p3", "expected"},
        {".", "expected"},  {"1 ", "expected"},       {"-2", "negative"},  {"1e101", "1e100"},
        {"1e999", "1e100"}, {"0,5", "decimal point"},
    };
    double cost = 0;
    uint64_t count = 0;

    (void)state;
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_refused(bad[i][0], parse_cost(text_of(bad[i][0]), &cost), bad[i][1]);
    assert_null(parse_count(text_of("18446744073709551615"), &count));
    assert_true(count == UINT64_MAX);
    assert_non_null(parse_count(text_of("18446744073709551616"), &count));
    assert_non_null(parse_count(text_of("1.0"), &count));
}

static void sizes_take_both_kinds_of_unit(void **state)
{
    static const struct timed good[] = {
        {"4096", 4096},  {"64KiB", 65536}, {"1.5 MiB", 1572864}, {"2gib", INT64_C(2147483648)},
        {"64kB", 64000}, {"3MB", 3000000}, {"1GB", 1000000000},
    };
    static const char *const bad[] = {"64K", "-1", "1.024", "1e30GB", "KiB"};
    uint64_t bytes = 0;

    (void)state;
    for (size_t i = 0; i < COUNT(good); i++) {
        assert_null(parse_size(text_of(good[i].text), &bytes));
        assert_int_equal(bytes, good[i].value);
    }
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_non_null(parse_size(text_of(bad[i]), &bytes));
}

static void ids_are_short_printable_ascii(void **state)
{
    static const char *const bad[] = {"", "a b", "a,b", "a=b", "\xc3\xa9", "a\x7f"};
    char longest[ID_BYTES_MAX + 1];

    (void)state;
    memset(longest, '~', sizeof(longest));
    assert_null(check_id((struct text){longest, ID_BYTES_MAX}));
    assert_non_null(check_id((struct text){longest, ID_BYTES_MAX + 1}));
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_non_null(check_id(text_of(bad[i])));
}

static void curves_may_jump_but_not_fall(void **state)
{
    static const char *const bad[][2] = {
        {"", "AGE:COST"},
        {"1s:1,", "AGE:COST"},
        {"2s:1,1s:2", "ages"},
        {"1s:2,2s:1", "costs"},
        {"1x:2", "duration"},
        {"1s:x", "number"},
        {"1:1,2:2,3:3,4:4", "curve_points"},
    };
    struct mlap_point points[3];
    uint32_t count = 0;
    struct buffer out = {0};

    (void)state;
    assert_null(parse_curve(text_of("5:0,5s:40, 90s:40.5"), points, COUNT(points), &count));
    write_curve(&out, points, count);
    assert_written(&out, "5s:0,5s:40,1m30s:40.5");
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_refused(bad[i][0], parse_curve(text_of(bad[i][0]), points, COUNT(points), &count),
                       bad[i][1]);
}

static void policies_are_read_and_written(void **state)
{
    static const char *const good[] = {"onltree", "onltreed", "rent-or-buy", "immediate",
                                       "timer:1.5s"};
    static const char *const bad[] = {"", "onl", "timer", "timer:", "timer:-1", "onltree:1s"};
    struct mlap_policy policy;
    struct buffer out = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(good); i++) {
        assert_null(parse_policy(text_of(good[i]), &policy));
        write_policy(&out, policy);
        assert_written(&out, good[i]);
    }
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_non_null(parse_policy(text_of(bad[i]), &policy));
}

static void values_are_written_plainly(void **state)
{
    static const struct timed times[] = {
        {"1797745200.250000", MORNING + 250000000},
        {"1797745200.000000", MORNING - 500},
        {"0.000000", -499},
        {"-1.500000", -1500000000},
    };
    static const double costs[] = {74, 0, 0.1, 1e-7, 1e100, 0.1 + 0.2, INFINITY};
    struct buffer out = {0};

    (void)state;
    for (size_t i = 0; i < COUNT(times); i++) {
        write_time(&out, times[i].value);
        assert_written(&out, times[i].text);
    }
    for (size_t i = 0; i < COUNT(costs); i++) {
        write_cost(&out, costs[i]);
        buffer_add_char(&out, ' ');
    }
    assert_written(&out, "74 0 0.1 1e-07 1e+100 0.30000000000000004 null ");
    for (uint64_t i = 0; i < ROUNDS; i++) {
        mlap_time duration = (mlap_time)(mix(i) % MLAP_TIME_MAX >> (i % 62));
        write_duration(&out, duration);
        assert_times(parse_duration, &(struct timed){string_of(&out), duration}, 1);
        buffer_free(&out);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_are_exact),
        cmocka_unit_test(times_are_exact),
        cmocka_unit_test(lenient_dates_take_what_spreadsheets_write),
        cmocka_unit_test(dates_agree_with_libc),
        cmocka_unit_test(costs_agree_with_strtod_and_survive_writing),
        cmocka_unit_test(bad_numbers_are_refused),
        cmocka_unit_test(sizes_take_both_kinds_of_unit),
        cmocka_unit_test(ids_are_short_printable_ascii),
        cmocka_unit_test(curves_may_jump_but_not_fall),
        cmocka_unit_test(policies_are_read_and_written),
        cmocka_unit_test(values_are_written_plainly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
