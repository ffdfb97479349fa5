/*
 * The one client that drives mlapd, Redis and the echo server. It prints its result as JSON.
 *
 * NODES is a path with ranges, as in a config. MODE is one of
 *     random   choose nodes uniformly, and wait for every acknowledgement
 *     sweep    the same, but take the nodes in turn
 *     hold     report once the server has taken all, then stay connected until told to stop
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/bench/load.h"
#include "format/config/pattern.h"
#include "tool.h"

enum { ARG_DIALECT = 1, ARG_PORT, ARG_MODE, ARG_NODES, ARG_TERMS, ARG_REQUESTS, ARG_PACE, ARGS };
enum { CONNECTIONS = 16, PIPELINE = 64 };

static void write_bulk(struct buffer *out, struct text text)
{
    buffer_add_char(out, '$');
    buffer_add_uint(out, text.length);
    buffer_add_string(out, "\r\n");
    buffer_add_text(out, text);
    buffer_add_string(out, "\r\n");
}

static void write_rpush(const struct load_plan *plan, struct text id, struct text node,
                        struct buffer *out)
{
    (void)plan;
    buffer_add_string(out, "*3\r\n$5\r\nRPUSH\r\n");
    write_bulk(out, node);
    write_bulk(out, id);
}

/* Redis answers each command, so it needs no PING to end a round. */
static bool read_list_length(const struct load_plan *plan, struct text line,
                             struct load_replies *replies)
{
    bool pushed = line.length > 0 && line.bytes[0] == ':';

    replies->acknowledged += pushed;
    replies->refused += !pushed;
    replies->rounds = (replies->acknowledged + replies->refused) / plan->pipeline;
    return pushed;
}

static const struct dialect redis_dialect = {write_rpush, "", read_list_length};

/* The result points into `names`. */
static struct text *expand_nodes(const char *ranges, struct buffer *names, uint32_t *count)
{
    struct pattern pattern;
    const char *problem = parse_pattern(text_of(ranges), &pattern);

    if (problem != NULL || pattern.names > UINT32_MAX)
        die("%s: %s", ranges, problem != NULL ? problem : "too many nodes");
    *count = (uint32_t)pattern.names;

    struct text *nodes = allocate(*count, sizeof(*nodes));
    for (uint32_t i = 0; i < *count; i++) {
        size_t start = names->length;

        write_pattern_name(names, &pattern, i);
        nodes[i].length = names->length - start;
    }
    if (names->failed)
        die("out of memory");
    for (size_t i = 0, start = 0; i < *count; start += nodes[i++].length)
        nodes[i].bytes = names->bytes + start;
    return nodes;
}

static bool may_go_on(const struct load_plan *plan, const struct load_result *so_far)
{
    (void)plan;
    return so_far->replies.refused == 0 && !told_to_stop(0);
}

static void run_and_report(const struct load_plan *plan)
{
    struct load_result result;
    const char *problem = load_run(plan, &result);

    if (result.first_error[0] != '\0')
        die("the server said: %s", result.first_error);
    if (problem != NULL && !told_to_stop(0))
        die("%s", problem);
    printf("{\"acknowledged\":%" PRIu64 ",\"batches\":%" PRIu64 ",\"seconds\":%.9f}\n",
           result.replies.acknowledged, result.replies.batches, seconds(result.elapsed));
    fflush(stdout);
}

int main(int argc, char **argv)
{
    if (argc != ARGS)
        die("expected mlapd|redis PORT random|sweep|hold NODES TERMS REQUESTS PER-SECOND");

    struct connection connections[CONNECTIONS];
    struct buffer names = {0};
    struct load_plan plan = {
        .dialect = strcmp(argv[ARG_DIALECT], "redis") == 0 ? &redis_dialect : &mlapd_dialect,
        .connections = connections,
        .connection_count = CONNECTIONS,
        .pipeline = PIPELINE,
        .requests = count_argument(argv[ARG_REQUESTS]),
        .per_second = count_argument(argv[ARG_PACE]),
        .patience = 60 * MLAP_SECOND,
        .until_taken = strcmp(argv[ARG_MODE], "hold") == 0,
        .in_order = strcmp(argv[ARG_MODE], "sweep") == 0,
        .terms = text_of(argv[ARG_TERMS]),
        .progress = may_go_on,
    };
    struct text *nodes = expand_nodes(argv[ARG_NODES], &names, &plan.node_count);

    plan.nodes = nodes;
    for (int i = 0; i < CONNECTIONS; i++)
        connect_to_loopback(&connections[i], argv[ARG_PORT]);
    run_and_report(&plan);
    if (plan.until_taken)
        told_to_stop(-1);

    for (int i = 0; i < CONNECTIONS; i++)
        connection_close(&connections[i]);
    free(nodes);
    buffer_free(&names);
    return EXIT_SUCCESS;
}
