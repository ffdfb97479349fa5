/* mlap tree: what is pending where, and when it will be served. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "cli/client/control.h"
#include "cli/client/figure.h"
#include "cli/client/json.h"
#include "format/path.h"
#include "format/value.h"

enum { FLAG_DEPTH = TARGET_FLAG_COUNT, FLAG_JSON };
enum { FOLD_MIN = 3, NAME_COLUMNS_MAX = 40 };

struct table {
    mlap_time now;
    int name_columns;
    bool measuring; /* The first pass only finds name_columns. */
};

static struct text path_of(struct text node)
{
    return json_inside(json_member(node, "node"));
}

static struct quoted name_of(struct text node, int level)
{
    struct text path = path_of(node);
    const char *slash = level > 0 ? memrchr(path.bytes, '/', path.length) : NULL;

    return json_display(slash != NULL ? text_after(path, (size_t)(slash + 1 - path.bytes)) : path);
}

/* Takes a node from the list, and the descendants that follow it. */
static bool next_subtree(struct text *nodes, struct text *top, struct text *below)
{
    struct text node;

    if (!json_next(nodes, top))
        return false;
    *below = *nodes;
    for (struct text rest = *nodes;
         json_next(&rest, &node) && path_is_under(path_of(node), path_of(*top));)
        *nodes = rest;
    below->length -= nodes->length;
    return true;
}

/* Returns whether the rest of the row is to be printed. */
static bool start_row(struct table *table, int level, const char *name)
{
    int columns = 2 * level;

    for (const char *byte = name; *byte != '\0'; byte++)
        columns += (*byte & 0xC0) != 0x80;
    if (!table->measuring)
        printf("%*s%s%*s", 2 * level, "", name,
               columns < table->name_columns ? table->name_columns - columns : 0, "");
    else if (columns > table->name_columns && columns <= NAME_COLUMNS_MAX)
        table->name_columns = columns;
    return !table->measuring;
}

static void print_node(struct table *table, struct text node, int level)
{
    double maturity = json_number(node, "maturity");
    mlap_time due = json_time(node, "due");
    uint64_t pending = json_count(node, "pending");
    struct figure share = {"-"};

    if (!start_row(table, level, name_of(node, level).string))
        return;
    if (pending > 0 && !isnan(maturity))
        snprintf(share.string, sizeof(share.string), "%.0f%%", floor(100 * maturity));
    printf("  %8s  %8" PRIu64 "  %8s  %8s", figure_of_cost(json_number(node, "weight")).string,
           pending, share.string,
           due == MLAP_NEVER   ? "-"
           : due <= table->now ? "now"
                               : figure_of_span(due - table->now).string);
    if (level == 0)
        printf("  %s", json_display(json_inside(json_member(node, "policy"))).string);
    putchar('\n');
}

/* Takes a run of idle siblings from the list as one row, if the run is long enough. */
static void fold_idle(struct table *table, struct text *nodes, int level)
{
    struct text after = *nodes;
    struct text first = {0};
    struct text last = {0};
    uint64_t count = 0;
    char names[2 * sizeof(struct quoted) + sizeof(" .. ")];

    for (struct text rest = after, top, below;
         next_subtree(&rest, &top, &below) && json_count(top, "pending") == 0; after = rest) {
        first = count++ == 0 ? top : first;
        last = top;
    }
    if (count < FOLD_MIN)
        return;
    *nodes = after;
    snprintf(names, sizeof(names), "%s .. %s", name_of(first, level).string,
             name_of(last, level).string);
    if (start_row(table, level, names))
        printf("  %8s  %8d  (%" PRIu64 " idle)\n", "", 0, count);
}

static void print_siblings(struct table *table, struct text nodes, int level)
{
    struct text top;
    struct text below;

    for (;;) {
        fold_idle(table, &nodes, level);
        if (!next_subtree(&nodes, &top, &below))
            return;
        print_node(table, top, level);
        print_siblings(table, below, level + 1);
    }
}

static void print_table(struct text nodes, struct text summary)
{
    struct table table = {json_time(summary, "time"), (int)strlen("NODE"), true};
    uint64_t omitted = json_count(summary, "omitted");

    print_siblings(&table, nodes, 0);
    table.measuring = false;
    start_row(&table, 0, "NODE");
    printf("  %8s  %8s  %8s  %8s  %s\n", "WEIGHT", "PENDING", "MATURITY", "DUE IN", "POLICY");
    print_siblings(&table, nodes, 0);
    if (omitted > 0)
        printf("(%" PRIu64 " more node%s, idle or too many to list; name a node to see its own)\n",
               omitted, plural(omitted));
}

/* Gathers the NODE lines as the inside of an array, and leaves the TREE line in *reply. */
static bool read_nodes(struct control *control, struct buffer *nodes, struct reply *reply)
{
    while (control_expect(control, "NODE", "TREE", reply)) {
        if (!json_is_object(reply->rest))
            return reply_reject(reply);
        if (reply_is(reply, "TREE"))
            return true;
        buffer_printf(nodes, "%s%.*s", nodes->length > 0 ? "," : "", TEXT_ARGS(reply->rest));
    }
    return false;
}

static int report(struct control *control, bool json)
{
    struct buffer nodes = {0};
    struct reply reply;
    int status = EXIT_SUCCESS;

    if (!read_nodes(control, &nodes, &reply))
        status = EXIT_FAILURE;
    else if (nodes.failed)
        status = failure("out of memory");
    else if (json)
        printf("{%.*s,\"nodes\":[%.*s]}\n", TEXT_ARGS(json_inside(reply.rest)),
               TEXT_ARGS(buffer_text(&nodes)));
    else
        print_table(buffer_text(&nodes), reply.rest);
    buffer_free(&nodes);
    return status;
}

static int run(const struct arguments *arguments)
{
    const char *node = node_operand(arguments);
    const char *depth_text = arguments->flags[FLAG_DEPTH];
    uint64_t depth = 0;
    struct control control;

    if (node == NULL)
        return EXIT_USAGE;
    if (depth_text != NULL && (parse_count(text_of(depth_text), &depth) != NULL || depth == 0))
        return bad_flag(arguments, FLAG_DEPTH, "expected a number of levels, from 1");
    int status = control_open(&control, arguments, TARGET_GUESS);
    if (status == EXIT_SUCCESS) {
        control_printf(&control, "TREE %s", node);
        if (depth > 0)
            control_printf(&control, " depth=%" PRIu64, depth);
        control_printf(&control, "\n");
        status = report(&control, arguments->flags[FLAG_JSON] != NULL);
    }
    control_close(&control);
    return status;
}

const struct command tree_command = {
    .name = "tree",
    .summary = "show what is pending at each node, and when it is due",
    .operands = "[NODE]",
    .details = "For each node of the tree, or of NODE's subtree: the requests pending at or\n"
               "below it, the share of its weight that their waiting has cost (its maturity),\n"
               "and when it matures or has a deadline if nothing more arrives. At the top of a\n"
               "branch, that is the next service. Needs the daemon's control socket.\n" TARGET_HELP,
    .example = "mlap tree --depth 2\n"
               "mlap tree site1/gw2\n",
    .flags = {TARGET_FLAGS, [FLAG_DEPTH] = {"depth", "N", .help = "show only the first N levels"},
              [FLAG_JSON] = JSON_FLAG},
    .operands_max = 1,
    .run = run,
};
