#include "cli/compare/timeline.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/compare/lanes.h"
#include "cli/compare/markup.h"
#include "cli/compare/report.h"
#include "cli/progress.h"
#include "core/moment.h"

enum { COLUMNS = 300, SHADES = 4, CLOSE_UP_REQUESTS = 240, NAME_BYTES_MAX = 36 };
enum { LANES_TOP = 26, LANE_PITCH = 46, TRACK_HEIGHT = 9, AXIS_STEPS = 4 };
enum track { ARRIVALS, SERVICES, TRACKS };
enum { WHOLE, CLOSE_UP, VIEWS };

struct view {
    mlap_time from;
    mlap_time to;
    uint32_t counts[TRACKS][LANES_MAX][COLUMNS];
    uint32_t most[TRACKS];
};

struct timeline {
    const struct workload *workload;
    struct lanes lanes;
    struct view views[VIEWS];
    size_t served;
};

static void count(struct timeline *timeline, enum track track, uint32_t lane, mlap_time time)
{
    for (struct view *view = timeline->views; view < timeline->views + VIEWS; view++) {
        if (time < view->from || time > view->to)
            continue;
        double share = (double)(time - view->from) / ((double)(view->to - view->from) + 1);
        uint32_t *cell = &view->counts[track][lane][time_min((int)(share * COLUMNS), COLUMNS - 1)];

        if (++*cell > view->most[track])
            view->most[track] = *cell;
    }
}

static bool count_service(void *context, uint64_t number, const struct mlap_service *service)
{
    struct timeline *timeline = context;
    bool reached[LANES_MAX] = {false};

    (void)number;
    for (const struct mlap_request *request = service->requests; request != NULL;
         request = request->next) {
        uint32_t lane = lanes_find(&timeline->lanes, request->node);

        count(timeline, ARRIVALS, lane, request->at);
        if (!reached[lane])
            count(timeline, SERVICES, lane, service->time);
        reached[lane] = true;
    }
    timeline->served += service->request_count;
    progress_show("drawing the timeline: %zu%%",
                  100 * timeline->served / timeline->workload->trace->count);
    return true;
}

/* From 0 for nothing, to SHADES for the fullest cell. */
static int shade_of(const struct view *view, enum track track, uint32_t lane, int column)
{
    uint64_t amount = column < COLUMNS ? view->counts[track][lane][column] : 0;

    return amount == 0 ? 0 : (int)((amount * SHADES + view->most[track] - 1) / view->most[track]);
}

static void draw_shade(struct buffer *out, const struct view *view, enum track track, int shade)
{
    buffer_printf(out, "<path stroke=\"%s\" stroke-width=\"%d\" opacity=\"%.2f\" d=\"",
                  track == ARRIVALS ? ORANGE : BLUE, TRACK_HEIGHT, 0.4 + 0.6 * shade / SHADES);
    for (uint32_t lane = 0; lane < LANES_MAX; lane++) {
        int y = LANES_TOP + (int)lane * LANE_PITCH + 23 + (int)track * (TRACK_HEIGHT + 1);
        int run = 0;

        for (int column = 0; column <= COLUMNS; column++) {
            if (shade_of(view, track, lane, column) == shade) {
                run++;
            } else if (run > 0) {
                buffer_printf(out, "M%d %dh%d", column - run, y, run);
                run = 0;
            }
        }
    }
    buffer_add_string(out, "\"/>\n");
}

/* The end of a long path says the most. */
static void draw_name(struct buffer *out, const struct timeline *timeline, uint32_t index)
{
    struct lane lane = timeline->lanes.each[index];
    struct text path;

    path.bytes = mlap_node_path(timeline->workload->config->tree, lane.first, &path.length);
    buffer_printf(out, "<text y=\"%d\" font-size=\"12\"><title>",
                  LANES_TOP + (int)index * LANE_PITCH + 14);
    markup_text(out, path);
    buffer_add_string(out, path.length > NAME_BYTES_MAX ? "</title>\u2026" : "</title>");
    while (path.length > NAME_BYTES_MAX || (path.bytes[0] & 0xC0) == 0x80)
        path = text_after(path, 1);
    markup_text(out, path);
    if (lane.parts > 1)
        buffer_printf(out, " and %" PRIu32 " more", lane.parts - 1);
    buffer_add_string(out, "</text>\n");
}

static void draw_view(struct buffer *out, const struct timeline *timeline, const struct view *view)
{
    int bottom = LANES_TOP + (int)timeline->lanes.count * LANE_PITCH;

    svg_begin(out, "Arrivals and services by node", bottom + 24);
    svg_key(out, 0, ORANGE, "arrivals");
    svg_key(out, 85, BLUE, "services");
    for (int step = 0; step <= AXIS_STEPS; step++) {
        double x = 100.0 * step / AXIS_STEPS;
        const char *inner = step == AXIS_STEPS ? "end" : "middle";

        svg_rule(out, x, LANES_TOP, x, bottom);
        svg_label(out, x, bottom + 16, step == 0 ? "start" : inner,
                  report_span((view->to - view->from) / AXIS_STEPS * step).string);
    }
    for (uint32_t lane = 0; lane < timeline->lanes.count; lane++)
        draw_name(out, timeline, lane);
    svg_stretch(out, COLUMNS, bottom);
    for (int shade = 1; shade <= SHADES; shade++) {
        draw_shade(out, view, ARRIVALS, shade);
        draw_shade(out, view, SERVICES, shade);
    }
    buffer_add_string(out, "</svg></svg>\n");
}

/* Returns whether a close-up would show more. The whole view ends after all but rare services. */
static bool frame_views(struct timeline *timeline, const struct outcome *outcome)
{
    const struct mlap_request *requests = timeline->workload->requests;
    size_t count = timeline->workload->trace->count;
    struct view *whole = &timeline->views[WHOLE];
    struct view *close_up = &timeline->views[CLOSE_UP];

    whole->from = requests[0].at;
    whole->to = requests[count - 1].at;
    whole->to += time_min(outcome->p99_wait, time_max(MLAP_TIME_MAX - whole->to, 0));
    if (count <= (size_t)2 * CLOSE_UP_REQUESTS)
        return false;
    close_up->from = requests[count / 2].at;
    close_up->to = requests[count / 2 + CLOSE_UP_REQUESTS].at;
    /* In dense traffic so few requests would not last until a service. */
    if ((close_up->to - close_up->from) / 8 < outcome->median_wait)
        close_up->to =
            close_up->from + 8 * time_min(outcome->median_wait, (whole->to - close_up->from) / 8);
    return close_up->to > close_up->from;
}

enum mlap_status timeline_draw(struct buffer *out, const struct comparison *comparison,
                               const struct outcome *outcome)
{
    struct timeline *timeline = calloc(1, sizeof(*timeline));
    struct simulation simulation = {.policies = comparison_policies(comparison, outcome),
                                    .offline = outcome->offline,
                                    .observe = count_service,
                                    .context = timeline};
    struct simulation_totals totals;

    if (timeline == NULL || !lanes_choose(&timeline->lanes, comparison->workload)) {
        free(timeline);
        return MLAP_NO_MEMORY;
    }
    timeline->workload = comparison->workload;
    bool has_close_up = frame_views(timeline, outcome);
    enum mlap_status status = simulation_run(&simulation, comparison->workload, &totals);

    draw_view(out, timeline, &timeline->views[WHOLE]);
    if (has_close_up) {
        buffer_printf(
            out, "<h3>Close-up, from %s into the trace</h3>\n",
            report_span(timeline->views[CLOSE_UP].from - timeline->views[WHOLE].from).string);
        draw_view(out, timeline, &timeline->views[CLOSE_UP]);
    }
    free(timeline);
    return status;
}
