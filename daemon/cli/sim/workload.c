#include "cli/sim/workload.h"

#include "cli/command.h"
#include "cli/trace_file.h"
#include "format/escape.h"
#include "format/trace/report.h"
#include "os/config_file.h"

/* A name with a combining accent looks just like the config's, so say how it may differ. */
static const char *unknown_node_hint(struct text node)
{
    enum { COMBINING_ACCENT_LEAD = 0xCC };

    if (memchr(node.bytes, COMBINING_ACCENT_LEAD, node.length) != NULL)
        return "its accents are separate characters (Unicode NFD), and names must match exactly";
    return "'mlap init' makes a tree that covers a trace";
}

static bool place_requests(struct workload *workload, const char *config_path,
                           struct buffer *errors)
{
    struct trace_report report = {.name = workload->trace->name, .messages = errors};

    for (size_t i = 0; i < workload->trace->count; i++) {
        const struct trace_row *row = &workload->trace->rows[i];
        struct mlap_request *request = &workload->requests[i];

        request->at = row->time;
        request->node = mlap_tree_find(workload->config->tree, row->node.bytes, row->node.length);
        if (request->node == MLAP_NO_NODE)
            trace_error(&report, row->line, "node %s is not in %s; %s", quote(row->node).string,
                        config_path, unknown_node_hint(row->node));
        else
            terms_apply(&row->terms, config_node_defaults(workload->config, request->node),
                        request);
    }
    return trace_report_end(&report);
}

static bool load(struct workload *workload, const char *config_path, const char *trace_path,
                 struct buffer *errors)
{
    workload->config = config_load(config_path, errors);
    if (workload->config == NULL)
        return false;
    workload->trace = trace_load(trace_path);
    if (workload->trace == NULL)
        return false;
    workload->requests = calloc(workload->trace->count + 1, sizeof(*workload->requests));
    if (workload->requests == NULL) {
        failure("out of memory");
        return false;
    }
    return place_requests(workload, config_path, errors);
}

bool workload_load(struct workload *workload, const char *config_path, const char *trace_path)
{
    struct buffer errors = {0};

    *workload = (struct workload){0};
    bool loaded = load(workload, config_path, trace_path, &errors);
    print_messages(&errors);
    return loaded;
}

void workload_free(struct workload *workload)
{
    free(workload->requests);
    trace_free(workload->trace);
    config_free(workload->config);
}

bool workload_suits(const struct workload *workload, const struct mlap_policy *policies,
                    struct buffer *errors)
{
    struct trace_report report = {.name = workload->trace->name, .messages = errors};

    for (size_t i = 0; i < workload->trace->count; i++) {
        const struct mlap_request *request = &workload->requests[i];
        uint32_t branch = mlap_node_branch(workload->config->tree, request->node);
        enum mlap_algorithm algorithm = policies[branch].algorithm;

        if (request->deadline == MLAP_NEVER && mlap_algorithm_needs_deadlines(algorithm))
            trace_error(&report, workload->trace->rows[i].line, WORKLOAD_DEADLINE_ERROR,
                        mlap_algorithm_name(algorithm));
    }
    return trace_report_end(&report);
}
