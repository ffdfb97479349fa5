/* A trace is either refused with its lines named, or has rows that survive being saved again. */
#include <inttypes.h>

#include "core/waiting.h"
#include "format/escape.h"
#include "format/trace.h"
#include "format/value.h"
#include "fuzz.h"

static struct mlap_request request_of(const struct trace_row *row)
{
    struct mlap_request request = {.at = row->time};

    terms_apply(&row->terms, &(struct terms){0}, &request);
    return request;
}

static void check_row(const struct trace_row *row)
{
    struct mlap_request request = request_of(row);
    struct text node = row->node;

    CHECK_TEXT(check_id(row->id) == NULL, row->id);
    CHECK_TEXT(node.length > 0 && node.bytes[0] != '/' && node.bytes[node.length - 1] != '/', node);
    CHECK(text_is_utf8(node) && text_is_utf8(row->data));
    CHECK(waiting_check(&request, row->time) == MLAP_OK);
}

static void write_field(struct buffer *out, struct text text)
{
    buffer_add_string(out, ",\"");
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] == '"')
            buffer_add_char(out, '"');
        buffer_add_char(out, text.bytes[i]);
    }
    buffer_add_char(out, '"');
}

static void write_row(struct buffer *out, const struct trace_row *row)
{
    buffer_printf(out, "%s%" PRIdMAX ".%09" PRIdMAX, row->time < 0 ? "-" : "",
                  imaxabs(row->time / MLAP_SECOND), imaxabs(row->time % MLAP_SECOND));
    write_field(out, row->id);
    buffer_add_char(out, ',');
    if (row->terms.has_rate)
        write_cost(out, row->terms.rate);
    buffer_add_char(out, ',');
    if (row->terms.has_within)
        write_duration(out, row->terms.within);
    buffer_add_string(out, ",\"");
    write_curve(out, row->terms.curve, row->terms.curve_points);
    buffer_add_char(out, '"');
    write_field(out, row->data);
    buffer_add_string(out, ",n\n");
}

static void write_trace(struct buffer *out, const struct trace *trace)
{
    buffer_add_string(out, "time,id,rate,within,curve,data,node\n");
    for (size_t i = 0; i < trace->count; i++)
        write_row(out, &trace->rows[i]);
}

static void check_round_trip(const struct trace *trace)
{
    struct buffer saved = {0};
    struct buffer saved_again = {0};
    struct buffer messages = {0};

    write_trace(&saved, trace);
    struct trace *again = trace_parse(buffer_text(&saved), "saved.csv", &messages);
    CHECK_TEXT(again != NULL, buffer_text(&messages));
    write_trace(&saved_again, again);
    CHECK_TEXT(text_equal(buffer_text(&saved), buffer_text(&saved_again)), buffer_text(&saved));
    trace_free(again);
    buffer_free(&saved);
    buffer_free(&saved_again);
    buffer_free(&messages);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *name = "trace.csv";
    struct buffer messages = {0};
    struct trace *trace = trace_parse((struct text){(const char *)data, size}, name, &messages);

    CHECK(trace != NULL || messages.length > 0);
    check_messages(buffer_text(&messages), name, size + 1);
    for (size_t i = 0; trace != NULL && i < trace->count; i++) {
        const struct trace_row *row = &trace->rows[i];

        check_row(row);
        CHECK(i == 0 || row[-1].time < row->time ||
              (row[-1].time == row->time && row[-1].line < row->line));
    }
    if (trace != NULL)
        check_round_trip(trace);
    trace_free(trace);
    buffer_free(&messages);
    return 0;
}
