/* Plays a trace in real time, or faster: every duration shrinks, and every rate grows, to match. */
#include <math.h>

#include "cli/command.h"
#include "cli/send/source.h"
#include "cli/trace_file.h"
#include "format/trace/report.h"
#include "format/value.h"

struct player {
    struct source source;
    struct trace *trace;
    double speed;
    size_t next;
    struct mlap_point curve[CURVE_POINTS_MAX];
};

static mlap_time speed_up(const struct player *player, mlap_time duration)
{
    if (duration <= 0)
        return 0;
    return llround(fmin((double)duration / player->speed, (double)MLAP_TIME_MAX));
}

/* The trace's clock is not the daemon's, so `by` becomes `within`. */
static void scale_terms(struct player *player, mlap_time time, struct terms *terms)
{
    if (terms->has_by && (!terms->has_within || terms->by - time < terms->within)) {
        terms->has_within = true;
        terms->within = terms->by - time;
    }
    terms->has_by = false;
    terms->within = speed_up(player, terms->within);
    terms->rate = fmin(terms->rate * player->speed, MLAP_COST_MAX);
    for (uint32_t i = 0; i < terms->curve_points; i++)
        player->curve[i] =
            (struct mlap_point){speed_up(player, terms->curve[i].age), terms->curve[i].cost};
    terms->curve = player->curve;
}

static struct outgoing request_of(const struct trace_row *row)
{
    return (struct outgoing){row->id, row->node, row->terms, text_of(""), row->data};
}

static void feed(struct source *source, struct sender *sender, mlap_time elapsed, bool readable)
{
    struct player *player = (struct player *)source;
    const struct trace *trace = player->trace;

    (void)readable;
    for (; player->next < trace->count; player->next++) {
        const struct trace_row *row = &trace->rows[player->next];
        struct outgoing request = request_of(row);

        source->due = speed_up(player, row->time - trace->rows[0].time);
        if (source->due > elapsed || sender_is_full(sender))
            return;
        source_complete(source, &request);
        scale_terms(player, row->time, &request.terms);
        sender_submit(sender, &request, row->line);
    }
    source->exhausted = true;
}

static void destroy(struct source *source)
{
    struct player *player = (struct player *)source;

    trace_free(player->trace);
    free(player);
}

/* Better now than hours into the trace. */
static bool can_all_be_sent(const struct trace *trace)
{
    struct buffer errors = {0};
    struct trace_report report = {.name = trace->name, .messages = &errors};

    for (size_t i = 0; i < trace->count; i++) {
        struct outgoing request = request_of(&trace->rows[i]);
        const char *problem = outgoing_check(&request);

        if (problem != NULL)
            trace_error(&report, trace->rows[i].line, "%s", problem);
    }
    bool sendable = trace_report_end(&report);
    print_messages(&errors);
    return sendable;
}

struct source *source_from_trace(const char *path, double speed)
{
    struct player *player = calloc(1, sizeof(*player));

    if (player == NULL) {
        failure("out of memory");
        return NULL;
    }
    player->trace = trace_load(path);
    if (player->trace == NULL || !can_all_be_sent(player->trace)) {
        destroy(&player->source);
        return NULL;
    }
    player->speed = speed;
    player->source =
        (struct source){.name = player->trace->name, .fd = -1, .feed = feed, .destroy = destroy};
    return &player->source;
}
