/* The lines that clients send, the lines that they are sent, and the paths in both. */
#include <stdio.h>

#include "format/id_lines.h"
#include "format/path.h"
#include "format/protocol.h"
#include "format/value.h"
#include "text_checks.h"

static struct mlap_point points[2];

static void assert_text(struct text text, const char *expected)
{
    if (expected == NULL)
        assert_null(text.bytes);
    else if (text.bytes == NULL || !text_equal(text, text_of(expected)))
        fail_msg("'%.*s' is not '%s'", (int)text.length, text.bytes ? text.bytes : "", expected);
}

static bool try_line(struct text line, struct command *command, struct refusal *refusal)
{
    return protocol_parse(line, (struct curve_space){points, COUNT(points)}, command, refusal);
}

static struct command parse(const char *line)
{
    struct command command;
    struct refusal refusal;

    if (!try_line(text_of(line), &command, &refusal))
        fail_msg("%s: %s", line, refusal.text);
    return command;
}

static void a_request_has_every_key_in_any_case_and_spacing(void **state)
{
    struct command command = parse("\xEF\xBB\xBF rEq\tId  /a/B/ AT=5.5 Rate=2 within=1m by=70 "
                                   "curve=1s:0,1s:4 data= x  rate=9 ");

    (void)state;
    assert_int_equal(command.verb, VERB_REQ);
    assert_text(command.id, "Id");
    assert_text(command.node, "/a/B/");
    assert_text(command.data, " x  rate=9 ");
    assert_true(command.has_at && command.at == 5500000000);
    assert_true(command.terms.has_rate && command.terms.rate == 2);
    assert_true(command.terms.has_within && command.terms.within == 60 * MLAP_SECOND);
    assert_true(command.terms.has_by && command.terms.by == 70 * MLAP_SECOND);
    assert_int_equal(command.terms.curve_points, 2);
    assert_true(command.terms.curve[1].age == MLAP_SECOND && command.terms.curve[1].cost == 4);
}

static void what_is_left_out_differs_from_what_is_empty(void **state)
{
    struct command bare = parse("REQ 1 a");

    (void)state;
    assert_false(bare.has_at || bare.terms.has_rate || bare.terms.has_within || bare.terms.has_by);
    assert_text(bare.data, NULL);
    assert_text(parse("REQ 1 a data=").data, "");
    assert_text(parse("HELLO p").token, NULL);
    assert_int_equal(parse("HELLO p").from, 0);
    assert_int_equal(parse("HELLO p from=0").from, 1);
    assert_text(parse("SUB from=3").node, NULL);
}

static bool same_text(struct text one, struct text other)
{
    if (one.bytes == NULL || other.bytes == NULL)
        return one.bytes == other.bytes;
    return text_equal(one, other);
}

/* Returns whether the shortcut took the line. */
static bool check_shortcut(struct text line, const struct command *earlier)
{
    struct command quick, full;
    struct refusal refusal;

    if (!protocol_parse_like(line, earlier, &quick))
        return false;
    assert_true(try_line(line, &full, &refusal));
    assert_int_equal(quick.verb, full.verb);
    assert_true(same_text(quick.id, full.id) && same_text(quick.node, full.node));
    assert_true(same_text(quick.data, full.data) && same_text(quick.keys, full.keys));
    assert_true(quick.terms.has_rate == full.terms.has_rate && quick.terms.rate == full.terms.rate);
    return true;
}

static void a_request_like_the_last_reads_as_it_would_alone(void **state)
{
    static const char *const lines[] = {"REQ 1 a", "REQ 1234567890 site/gateway/a\trate=5 data= x"};

    (void)state;
    for (size_t i = 0; i < COUNT(lines); i++) {
        struct command earlier = parse(lines[i]);
        size_t length = strlen(lines[i]);
        char line[64];

        assert_true(check_shortcut(text_of(lines[i]), &earlier));
        for (size_t place = 0; place < length; place++) {
            memcpy(line, lines[i], length);
            check_shortcut((struct text){line, place}, &earlier);
            for (int byte = 0; byte <= UINT8_MAX; byte++) {
                line[place] = (char)byte;
                check_shortcut((struct text){line, length}, &earlier);
            }
        }
    }
}

static void the_shortcut_keeps_the_limit_on_ids(void **state)
{
    struct command earlier = parse("REQ 1 a");
    char line[ID_BYTES_MAX + 16];

    (void)state;
    snprintf(line, sizeof(line), "REQ %0*d b", ID_BYTES_MAX, 7);
    assert_true(check_shortcut(text_of(line), &earlier));
    snprintf(line, sizeof(line), "REQ %0*d b", ID_BYTES_MAX + 1, 7);
    assert_false(check_shortcut(text_of(line), &earlier));
}

static void the_other_verbs_take_their_operands(void **state)
{
    struct command hello = parse("hello p from=12 token=a=b");

    (void)state;
    assert_text(hello.name, "p");
    assert_text(hello.token, "a=b");
    assert_int_equal(hello.from, 12);
    assert_text(parse("SUB a/b from=3").node, "a/b");
    assert_text(parse("FLUSH a").node, "a");
    assert_int_equal(parse(" \t").verb, VERB_NONE);
    assert_int_equal(parse("ping").verb, VERB_PING);
    assert_int_equal(parse("STATS").verb, VERB_STATS);
    assert_int_equal(parse("RELOAD").verb, VERB_RELOAD);
    assert_int_equal(parse("POST /x HTTP/1.1").verb, VERB_HTTP_POST);
}

static void a_bad_line_has_a_code_a_cause_and_its_id(void **state)
{
    static const struct {
        const char *line, *code, *id, *cause;
    } cases[] = {
        {"GET / HTTP/1.1", "unknown-command", NULL, "GET"},
        {"REQ", "bad-request", NULL, "id is missing"},
        {"REQ a,b n", "bad-id", NULL, "a,b"},
        {"REQ 1 rate=2", "bad-request", "1", "node is missing"},
        {"REQ 1 a b", "bad-request", "1", "unexpected"},
        {"REQ 1 a token=t", "bad-request", "1", "unexpected"},
        {"REQ 1 a rate=1 RATE=1", "bad-request", "1", "twice"},
        {"REQ 1 a rate=-1", "bad-value", "1", "rate="},
        {"REQ 1 a within=", "bad-value", "1", "within="},
        {"REQ 1 a curve=1:1,2:2,3:3", "bad-value", "1", "curve="},
        {"REQ 1 a at=noon", "bad-time", "1", "at="},
        {"REQ 1 a by=x", "bad-time", "1", "by="},
        {"REQ 1 a data=\xC3", "bad-line", "1", "UTF-8"},
        {"HELLO token=t", "bad-request", NULL, "name is missing"},
        {"HELLO p from=-1", "bad-value", NULL, "from="},
        {"PING now", "bad-request", NULL, "unexpected"},
    };
    struct command command;
    struct refusal refusal;

    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_false(try_line(text_of(cases[i].line), &command, &refusal));
        assert_string_equal(error_code_name(refusal.code), cases[i].code);
        assert_text(command.id, cases[i].id);
        assert_refused(cases[i].line, refusal.text, cases[i].cause);
    }
    assert_false(try_line((struct text){"PING\0", 5}, &command, &refusal));
    assert_int_equal(refusal.code, ERROR_BAD_LINE);
}

static void a_misplaced_token_is_not_quoted_back(void **state)
{
    static const char *const lines[] = {"HELLO p s3cret", "HELLO p,s3cret", "HELLO p tokn=s3cret"};
    struct command command;
    struct refusal refusal;

    (void)state;
    for (size_t i = 0; i < COUNT(lines); i++) {
        assert_false(try_line(text_of(lines[i]), &command, &refusal));
        assert_null(strstr(refusal.text, "s3cret"));
    }
}

static void an_id_is_peeked_only_if_it_is_whole(void **state)
{
    (void)state;
    assert_text(protocol_peek_id(text_of("req 17 ")), "17");
    assert_text(protocol_peek_id(text_of("REQ 17")), NULL);
    assert_text(protocol_peek_id(text_of("REQ a=b c")), NULL);
    assert_text(protocol_peek_id(text_of("HELLO p x")), NULL);
}

static void an_error_stays_on_one_line_of_text(void **state)
{
    struct buffer out = {0};

    (void)state;
    write_error_line(&out, ERROR_BAD_ID, text_of("7"), text_of("one\ntwo\r\xFF\xC3\xA9\n"));
    write_error_line(&out, ERROR_TIMEOUT, (struct text){0}, text_of("cut \xC3"));
    assert_written(&out, "ERR bad-id 7 one | two??\xC3\xA9\nERR timeout - cut \n");
}

static void each_code_has_a_word_of_its_own(void **state)
{
    (void)state;
    for (enum error_code code = 0; code < ERROR_CODES; code++) {
        const char *name = error_code_name(code);

        assert_non_null(name);
        assert_int_equal(strspn(name, "abcdefghijklmnopqrstuvwxyz-"), strlen(name));
        for (enum error_code other = 0; other < code; other++)
            assert_string_not_equal(name, error_code_name(other));
    }
}

static void ids_are_grouped_by_node(void **state)
{
    static const char *const pairs[][2] = {{"a", "1"}, {"a", "2"}, {"ab", "3"}, {"a", "4"}};
    struct id_lines lines = {0};
    struct buffer out = {0};

    (void)state;
    id_lines_end(&lines, &out);
    for (size_t i = 0; i < COUNT(pairs); i++)
        id_lines_add(&lines, &out, text_of("HELD"), text_of(pairs[i][0]), text_of(pairs[i][1]));
    id_lines_end(&lines, &out);
    id_lines_end(&lines, &out);
    assert_written(&out, "HELD a=1,2 ab=3 a=4\n");
}

static void a_long_line_goes_on_under_the_same_head_and_node(void **state)
{
    struct id_lines lines = {0};
    struct buffer out = {0};
    char id[8];
    int count = 0;

    (void)state;
    while (out.length < LINE_SPLIT_BYTES) {
        snprintf(id, sizeof(id), "%04d", count++ % 10000);
        id_lines_add(&lines, &out, text_of("ACK 1 2"), text_of("a"), text_of(id));
    }
    assert_null(memchr(out.bytes, '\n', out.length));
    size_t first_line = out.length;
    id_lines_add(&lines, &out, text_of("ACK 1 2"), text_of("a"), text_of("x"));
    id_lines_end(&lines, &out);
    assert_text(text_after(buffer_text(&out), first_line), "\nACK 1 2 a=x\n");
    buffer_free(&out);
}

static void paths_are_taken_apart_by_whole_names(void **state)
{
    struct text path = text_of("a/bc/d");

    (void)state;
    assert_true(path_is_under(path, text_of("")) && path_is_under(path, path));
    assert_true(path_is_under(path, text_of("a/bc")));
    assert_false(path_is_under(path, text_of("a/b")) || path_is_under(text_of("a"), path));
    assert_text(path_step(path, text_of("")), "a");
    assert_text(path_step(path, text_of("a")), "a/bc");
    assert_text(path_step(path, text_of("a/bc")), "a/bc/d");
    assert_text(path_common(path, text_of("a/b/d")), "a");
    assert_text(path_common(path, text_of("a/bc/d/e")), "a/bc/d");
    assert_text(path_common(path, text_of("ab")), "");
    assert_text(path_trim(text_of("//a/b/")), "a/b");
    assert_text(path_trim(text_of("/")), "");
}

static void sorted_paths_keep_each_subtree_together(void **state)
{
    static const char *const sorted[] = {"a", "a/b", "a/b/c", "a/b-", "a-", "a.b", "b", "\xC3\xA9"};

    (void)state;
    for (size_t i = 0; i < COUNT(sorted); i++) {
        for (size_t j = 0; j < COUNT(sorted); j++) {
            int order = path_compare(text_of(sorted[i]), text_of(sorted[j]));
            assert_true((order < 0) == (i < j) && (order > 0) == (i > j));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_request_has_every_key_in_any_case_and_spacing),
        cmocka_unit_test(what_is_left_out_differs_from_what_is_empty),
        cmocka_unit_test(a_request_like_the_last_reads_as_it_would_alone),
        cmocka_unit_test(the_shortcut_keeps_the_limit_on_ids),
        cmocka_unit_test(the_other_verbs_take_their_operands),
        cmocka_unit_test(a_bad_line_has_a_code_a_cause_and_its_id),
        cmocka_unit_test(a_misplaced_token_is_not_quoted_back),
        cmocka_unit_test(an_id_is_peeked_only_if_it_is_whole),
        cmocka_unit_test(an_error_stays_on_one_line_of_text),
        cmocka_unit_test(each_code_has_a_word_of_its_own),
        cmocka_unit_test(ids_are_grouped_by_node),
        cmocka_unit_test(a_long_line_goes_on_under_the_same_head_and_node),
        cmocka_unit_test(paths_are_taken_apart_by_whole_names),
        cmocka_unit_test(sorted_paths_keep_each_subtree_together),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
