#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "format/trace.h"
#include "format/value.h"

#define BYTES(literal) ((struct text){literal, sizeof(literal) - 1})
#define COUNT(array) (sizeof(array) / sizeof(*(array)))

struct example {
    const char *input;
    const char *expected;
};

static void describe_row(struct buffer *out, const struct trace_row *row)
{
    write_time(out, row->time);
    buffer_printf(out, " %.*s %.*s", TEXT_ARGS(row->node), TEXT_ARGS(row->id));
    if (row->terms.has_rate)
        buffer_printf(out, " rate=%.10g", row->terms.rate);
    if (row->terms.has_within) {
        buffer_add_string(out, " within=");
        write_duration(out, row->terms.within);
    }
    if (row->terms.has_by) {
        buffer_add_string(out, " by=");
        write_time(out, row->terms.by);
    }
    if (row->terms.curve_points > 0) {
        buffer_add_string(out, " curve=");
        write_curve(out, row->terms.curve, row->terms.curve_points);
    }
    if (row->data.bytes != NULL)
        buffer_printf(out, " data=%.*s", TEXT_ARGS(row->data));
    buffer_add_char(out, ';');
}

/* `message` is part of the one warning that is expected, or NULL for none. */
static void assert_rows(struct text bytes, const char *rows, const char *message)
{
    struct buffer messages = {0};
    struct buffer described = {0};
    struct trace *trace = trace_parse(bytes, "t.csv", &messages);

    buffer_add_char(&messages, '\0');
    if (message == NULL)
        assert_string_equal(messages.bytes, "");
    else if (strstr(messages.bytes, message) == NULL)
        fail_msg("expected the warning \"%s\", got \"%s\"", message, messages.bytes);
    assert_non_null(trace);
    for (size_t i = 0; i < trace->count; i++)
        describe_row(&described, &trace->rows[i]);
    buffer_add_char(&described, '\0');
    assert_string_equal(described.bytes, rows);
    trace_free(trace);
    buffer_free(&described);
    buffer_free(&messages);
}

static void assert_refused(struct text bytes, const char *message)
{
    struct buffer messages = {0};

    struct trace *trace = trace_parse(bytes, "t.csv", &messages);
    buffer_add_char(&messages, '\0');
    if (trace != NULL || strstr(messages.bytes, message) == NULL)
        fail_msg("expected the error \"%s\", got \"%s\"", message, messages.bytes);
    buffer_free(&messages);
}

static void assert_all_read(const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_rows(text_of(examples[i].input), examples[i].expected, NULL);
}

static void every_column_is_read_in_any_order(void **state)
{
    (void)state;
    assert_rows(BYTES("data,by,curve,note,within,rate,id,node,time\n"
                      "\" say \"\"hi\"\",\r\nbye\",9,\"1s:0,2s:4\",x,250ms,1.5,k,/a/b/,2\n"
                      ",,,,,,,c,3\n"),
                "2.000000 a/b k rate=1.5 within=250ms by=9.000000 curve=1s:0,2s:4 "
                "data= say \"hi\",\nbye;3.000000 c 2;",
                NULL);
}

static void a_lone_cr_in_quotes_is_data_unless_lines_end_with_it(void **state)
{
    (void)state;
    assert_rows(BYTES("time,node,data\n1,a,\"x\ry\"\r2,b,\n"),
                "1.000000 a 1 data=x\ry;2.000000 b 2;", NULL);
    assert_rows(BYTES("time,node,data\r\n1,a,5\"\r\n2,b,\"\r\r\n\"\r\n"),
                "1.000000 a 1 data=5\";2.000000 b 2 data=\r\n;", NULL);
    assert_rows(BYTES("time,node,data\r1,a,\"x\ry\"\r"), "1.000000 a 1 data=x\ny;", NULL);
}

static void rows_are_sorted_stably_and_keep_their_numbers(void **state)
{
    (void)state;
    assert_rows(BYTES("time,node\n5,d\n\n-1.5,b\n5,c\n-1.5,a\n"),
                "-1.500000 b 2;-1.500000 a 4;5.000000 d 1;5.000000 c 3;", NULL);
    assert_rows(BYTES("time,node"), "", NULL);
}

static void layouts_read_alike(void **state)
{
    static const char *const layouts[] = {
        "time,node\n0.5,a\n2,b",
        "\xEF\xBB\xBFtime,node\r\n0.5,a\r\n2,b\r\n\x1A",
        "time,node\r0.5,a\r2,b\r",
        "time;node\n0,5;a\n2;b\n",
        "time\tnode\n0,5\ta\n2\tb\n",
        "time|node\n0.5|a\n2|b\n",
        "sep=^\ntime^node\n0.5^a\n2^b\n",
        "\"sep=;\"\ntime;node\n0.5;a\n2;b\n",
        " \"Time\" , NODE \n \" 0.5\" ,\ta\xC2\xA0\n2 , \"b\"\n",
        "Door sensors, \"first week\n2024-03-01\n\nTime (s),Node\n0.5,a\n2,b\n",
        "# time,node\n# a remark, with a comma\n0.5,a\n#another\n2,b\n",
        "\n,,\n,time,node,,\n,0.5,a,,\n,,,,\n  \n,2,b\n\n",
        "time,node,rate\n0.5,a\n2,b,,,\n",
        "time,node\n0.5,a\n\xEF\xBB\xBFtime,node\n2,b\n",
        "time,\"two\nlines\",node\n0.5,\"x\ny\",a\n2,5\" disk,b\n",
    };

    (void)state;
    for (size_t i = 0; i < COUNT(layouts); i++)
        assert_rows(text_of(layouts[i]), "0.500000 a 1;2.000000 b 2;", NULL);
}

static void widen(struct buffer *out, const uint32_t *units, size_t size, bool big_endian)
{
    for (; *units != 0; units++) {
        for (size_t i = 0; i < size; i++)
            buffer_add_char(out, (char)(*units >> 8 * (big_endian ? size - 1 - i : i) & 0xFF));
    }
}

static void wide_encodings_read_alike(void **state)
{
    static const uint32_t utf32[] = U"\uFEFFtime,node\r\n1,\u00E9\u20AC\U0001F6AA\r\n";
    static const uint32_t utf16[] = U"\uFEFFtime,node\r\n1,\u00E9\u20AC\xD83D\xDEAA\r\n";
    static const struct {
        const uint32_t *units;
        size_t size;
    } forms[] = {{utf16, 2}, {utf16 + 1, 2}, {utf32, 4}};

    (void)state;
    for (size_t i = 0; i < 2 * COUNT(forms); i++) {
        struct buffer bytes = {0};

        widen(&bytes, forms[i / 2].units, forms[i / 2].size, i % 2 == 1);
        assert_rows(buffer_text(&bytes), "1.000000 \u00E9\u20AC\U0001F6AA 1;", NULL);
        bytes.length--;
        assert_refused(buffer_text(&bytes), "broken UTF-");
        buffer_free(&bytes);
    }
}

static void numbers_of_any_locale_are_read(void **state)
{
    static const struct example examples[] = {
        {"time;node\n1,035;a\n", "1.035000 a 1;"},
        {"time,node\n1.035,a\n", "1.035000 a 1;"},
        {"time\tnode\n1,035\ta\n0,500\tb\n", "0.500000 b 2;1.035000 a 1;"},
        {"time\tnode\trate\n1,035\ta\t2,5\n", "1.035000 a 1 rate=2.5;"},
        {"time;node;rate\n1.035;a;1,5\n2.5;b;\n", "1.035000 a 1 rate=1.5;2.500000 b 2;"},
        {"time;node;rate\n1.234,5;a;1 000\n", "1234.500000 a 1 rate=1000;"},
        {"time,node,rate\n\"1,234,567\",a,1'000.5\n", "1234567.000000 a 1 rate=1000.5;"},
        {"time;node;rate\n\u22122,5;a;1,250E-03\n", "-2.500000 a 1 rate=0.00125;"},
        {"time;node;within\n+1e-05;a;1,5 s\n", "0.000010 a 1 within=1.5s;"},
        {"time,node,within\n1.79774520025e+09,a,1m 30s\n", "1797745200.250000 a 1 within=1m30s;"},
    };

    (void)state;
    assert_all_read(examples, COUNT(examples));
}

static void dates_with_one_meaning_are_read(void **state)
{
    static const struct example examples[] = {
        {"time,node\n2024-03-01T09:05:00Z,a", "1709283900.000000 a 1;"},
        {"time,node\n2024-03-01 09:05,a", "1709283900.000000 a 1;"},
        {"time,node\n2024-03-01 10:05:00.25+01:00,a", "1709283900.250000 a 1;"},
        {"time,node\n2024/3/1 9:05:00 UTC,a", "1709283900.000000 a 1;"},
        {"time;node\n01.03.2024 09:05:00,5;a", "1709283900.500000 a 1;"},
        {"time,node,by\n2024-03-01,a,2024-03-02", "1709251200.000000 a 1 by=1709337600.000000;"},
    };

    (void)state;
    assert_all_read(examples, COUNT(examples));
}

static void guesses_are_announced(void **state)
{
    (void)state;
    assert_rows(BYTES("time,node\n1,a\n2,caf\xE9\x80\n"),
                "1.000000 a 1;2.000000 caf\u00E9\u20AC 2;",
                "t.csv:3: warning: the file is not UTF-8");
    assert_rows(BYTES("time;node\n1.035;a\n"), "1.035000 a 1;", "t.csv:2: warning: time '1.035'");
    assert_rows(BYTES("time,node,within (ms)\n1,a,20\n"), "1.000000 a 1;",
                "t.csv:1: warning: the column 'within (ms)' is ignored");
    assert_rows(BYTES("time,node,by\n100,a,30\n"), "100.000000 a 1 by=30.000000;",
                "t.csv:2: warning: 'by' is earlier than 'time'");
}

static void errors_name_the_line_and_the_cause(void **state)
{
    static const struct example examples[] = {
        {"\n\n", "t.csv:1: the file is empty"},
        {"1,a\n2,b\n", "t.csv:1: no header"},
        {"Title\ntimestamp,node\n1,a\n", "t.csv:2: the header has no column named 'time'"},
        {"time (ms),node\n1,a\n", "t.csv:1: the header has no column named 'time'"},
        {"time,node,Time\n", "t.csv:1: columns 1 and 3 are both 'time'"},
        {"1,a\ntime,node\n2,b\n", "t.csv:1: this looks like a request"},
        {"time,node,curve\n1,a,1:2,3:4\n", "t.csv:2: the row has 4 fields, but the header has 3"},
        {"time,node,data\n1,a,\"x\ny\"\n2,,z\n", "t.csv:4: the row has no node"},
        {"time,node\r,a\r", "t.csv:2: the row has no time"},
        {"time,node\n1,/\n", "t.csv:2: node '/': the root"},
        {"time,node\n#N/A,a\n", "t.csv:2: time '#N/A'"},
        {"time,node\n1,a\n2,\"b\n3,c\n", "t.csv:3: a quote opens and never closes"},
        {"time,node\n1,\"a\"b\n", "t.csv:2: text follows a closing quote"},
        {"time,node\n01/02/2024 10:00,a\n", "t.csv:2: time '01/02/2024 10:00': day and month"},
        {"time,node\n01.02.24,a\n", "t.csv:2: time '01.02.24': write it as"},
        {"time,node\n10:00:00,a\n", "t.csv:2: time '10:00:00': a time of day needs its date"},
        {"time,node\n2024-03-01 9:05 PM,a\n", "use the 24-hour clock"},
        {"time,node\n2023-02-29,a\n", "no such day"},
        {"time,node\n2024-03-01,a\n45352,a\n", "t.csv:3: time '45352': a number, but earlier"},
        {"time,node\n5,a\n2024-03-01,a\n", "t.csv:3: time '2024-03-01': a date, but earlier"},
        {"time,node\n1797745200250,a\n", "milliseconds"},
        {"time,node\n1.79775E+09,a\n", "a spreadsheet has rounded it"},
        {"time,node\n1 5,a\n", "t.csv:2: time '1 5'"},
        {"time,node\n\"1,234\",a\n", "t.csv:2: time '1,234' is ambiguous"},
        {"time;node\n1,234;a\n2.5;b\n", "t.csv:2: time '1,234' is ambiguous"},
        {"time;node\n1,234;a\n1,234,567;b\n", "t.csv:2: time '1,234' is ambiguous"},
        {"time;node;rate\n0,5;a;1.200\n", "t.csv:2: rate '1.200' is ambiguous"},
        {"time,node,rate\n1,a,-2\n", "t.csv:2: rate '-2'"},
        {"time,node,within\n1,a,soon\n", "t.csv:2: within 'soon'"},
        {"time;node;curve\n1;a;1,5:2,5\n", "t.csv:2: curve '1,5:2,5'"},
        {"time,node,id\n1,a,x y\n", "t.csv:2: id 'x y'"},
        {"time,node\n1,\xC3\xA9\n2,\xE9\n", "t.csv:3: the byte 0xE9 is not UTF-8"},
        {"time,node\n1,\xE4\xE0\xF2\xF7\xE8\xEA\n", "t.csv:2: the text is neither"},
        {"PK\3\4", "save the sheet as CSV"},
        {"\x1F\x8B", "compressed"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT(examples); i++)
        assert_refused(text_of(examples[i].input), examples[i].expected);
    assert_refused(BYTES("time,node\n1,a\n2,\0b\n"), "t.csv:3: a NUL byte");
}

static void many_errors_are_counted(void **state)
{
    struct buffer bytes = {0};

    (void)state;
    buffer_add_string(&bytes, "time,node\n");
    for (int i = 0; i < 500; i++)
        buffer_add_string(&bytes, "1,\n");
    assert_refused(buffer_text(&bytes),
                   "t.csv:11: the row has no node\nt.csv: 500 errors in all\n");
    buffer_free(&bytes);
}

/* Under the sanitizers this also shows that no cut makes the reader look past the end. */
static void a_file_cut_anywhere_is_read_or_explained(void **state)
{
    static const char whole[] = "sep=;\ntime;node;rate;curve;data\n# note\n"
                                "01.03.2024 9:05;\u00E9;1.234,5;1:2,3:4;\"a\"\"b\"\r\n";

    (void)state;
    for (size_t length = 0; length < sizeof(whole); length++) {
        struct buffer messages = {0};
        struct trace *trace = trace_parse((struct text){whole, length}, "t.csv", &messages);

        assert_true(trace != NULL ? trace->count <= 1 : messages.length > 0);
        trace_free(trace);
        buffer_free(&messages);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_column_is_read_in_any_order),
        cmocka_unit_test(a_lone_cr_in_quotes_is_data_unless_lines_end_with_it),
        cmocka_unit_test(rows_are_sorted_stably_and_keep_their_numbers),
        cmocka_unit_test(layouts_read_alike),
        cmocka_unit_test(wide_encodings_read_alike),
        cmocka_unit_test(numbers_of_any_locale_are_read),
        cmocka_unit_test(dates_with_one_meaning_are_read),
        cmocka_unit_test(guesses_are_announced),
        cmocka_unit_test(errors_name_the_line_and_the_cause),
        cmocka_unit_test(many_errors_are_counted),
        cmocka_unit_test(a_file_cut_anywhere_is_read_or_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
