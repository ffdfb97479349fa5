/* mlap check: reports a config's problems, or what is proven about each branch. */
#include <math.h>
#include <stdio.h>

#include "cli/command.h"
#include "format/value.h"
#include "os/config_file.h"

enum { FLAG_CONFIG };
enum { FOLD_FROM = 10, WARNINGS_MAX = 10 };

struct summary {
    uint32_t nodes;
    uint32_t depth;
    struct mlap_policy policy;
    double ratio;
};

static const char *branch_name(const struct config *config, uint32_t branch)
{
    return mlap_node_path(config->tree, mlap_tree_branch_top(config->tree, branch), NULL);
}

static enum mlap_status summarise(const struct config *config, uint32_t branch,
                                  struct summary *summary)
{
    uint32_t top = mlap_tree_branch_top(config->tree, branch);

    *summary = (struct summary){
        .nodes = mlap_node_end(config->tree, top) - top,
        .depth = mlap_tree_branch_depth(config->tree, branch),
        .policy = config->policies[branch],
    };
    return mlap_proven_ratio(config->tree, branch, summary->policy.algorithm, &summary->ratio);
}

static bool alike(const struct summary *a, const struct summary *b)
{
    return a->nodes == b->nodes && a->depth == b->depth && a->ratio == b->ratio &&
           a->policy.algorithm == b->policy.algorithm && a->policy.linger == b->policy.linger;
}

/* A bound is rounded up, though not for an error in its last bits. */
static void write_ratio(struct buffer *out, double ratio)
{
    if (isinf(ratio)) {
        buffer_add_string(out, "no proven ratio");
        return;
    }
    buffer_add_string(out, "proven ratio ");
    write_cost(out, ceil(ratio * 100 * (1 - 1e-12)) / 100);
}

static void write_summary(struct buffer *out, const struct summary *summary)
{
    buffer_printf(out, "%u node%s, depth %u, policy ", summary->nodes,
                  summary->nodes == 1 ? "" : "s", summary->depth);
    write_policy(out, summary->policy);
    buffer_add_string(out, ", ");
    write_ratio(out, summary->ratio);
    buffer_add_char(out, '\n');
}

/* Writes the alike branches from `first` to before `end`. */
static void write_run(struct buffer *out, const struct config *config, uint32_t first, uint32_t end,
                      const struct summary *summary)
{
    if (end - first >= FOLD_FROM) {
        buffer_printf(out, "  %s .. %s (%u branches), each: ", branch_name(config, first),
                      branch_name(config, end - 1), end - first);
        write_summary(out, summary);
        return;
    }
    for (uint32_t branch = first; branch < end; branch++) {
        buffer_printf(out, "  %s: ", branch_name(config, branch));
        write_summary(out, summary);
    }
}

static enum mlap_status write_branches(struct buffer *out, const struct config *config)
{
    uint32_t count = mlap_tree_branch_count(config->tree);
    uint32_t first = 0;
    struct summary run = {0};

    for (uint32_t branch = 0; branch < count; branch++) {
        struct summary summary;
        enum mlap_status status = summarise(config, branch, &summary);
        if (status != MLAP_OK)
            return status;
        if (!alike(&summary, &run)) {
            write_run(out, config, first, branch, &run);
            first = branch;
            run = summary;
        }
    }
    write_run(out, config, first, count, &run);
    return MLAP_OK;
}

/* Returns the first node at which a request would need a deadline of its own, or MLAP_NO_NODE. */
static uint32_t find_node_without_deadline(const struct config *config, uint32_t branch)
{
    uint32_t top = mlap_tree_branch_top(config->tree, branch);

    /* Defaults are inherited, so if the top has a deadline, every node does. */
    if (!mlap_algorithm_needs_deadlines(config->policies[branch].algorithm) ||
        config_node_defaults(config, top)->has_within)
        return MLAP_NO_NODE;
    for (uint32_t node = top; node < mlap_node_end(config->tree, top); node++) {
        bool leaf = mlap_node_end(config->tree, node) == node + 1;
        if (leaf && !config_node_defaults(config, node)->has_within)
            return node;
    }
    return top;
}

static void warn_of_missing_deadlines(const struct config *config, const char *path)
{
    uint32_t warnings = 0;

    for (uint32_t branch = 0; branch < mlap_tree_branch_count(config->tree); branch++) {
        uint32_t node = find_node_without_deadline(config, branch);
        if (node != MLAP_NO_NODE && ++warnings <= WARNINGS_MAX)
            fprintf(stderr,
                    "%s: warning: %s has no default deadline, so %s refuses a request there that "
                    "gives none; add 'defaults: {within: DURATION}' to %s\n",
                    path, mlap_node_path(config->tree, node, NULL),
                    mlap_algorithm_name(config->policies[branch].algorithm),
                    branch_name(config, branch));
    }
    if (warnings > WARNINGS_MAX)
        fprintf(stderr, "%s: warning: the same holds in %u more branches\n", path,
                warnings - WARNINGS_MAX);
}

static int run_check(const struct arguments *arguments)
{
    const char *path = arguments->flags[FLAG_CONFIG];
    struct buffer out = {0};
    struct config *config = config_load_with_secrets(path, &out);

    if (config == NULL)
        return failure_from(&out);

    uint32_t nodes = mlap_tree_size(config->tree);
    uint32_t branches = mlap_tree_branch_count(config->tree);
    buffer_printf(&out, "%s is valid: %u node%s in %u branch%s\n", path, nodes,
                  nodes == 1 ? "" : "s", branches, branches == 1 ? "" : "es");
    enum mlap_status status = write_branches(&out, config);
    bool printed = status == MLAP_OK && print_buffer(&out) && flush_output();

    if (status != MLAP_OK)
        failure("%s", mlap_status_text(status));
    warn_of_missing_deadlines(config, path);
    buffer_free(&out);
    config_free(config);
    return printed ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command check_command = {
    .name = "check",
    .summary = "check a config, and print each branch's proven ratio",
    .details = "Problems are reported as FILE:LINE:COLUMN. For a valid config it prints each\n"
               "branch's size, depth, policy and proven ratio: the most that the policy can\n"
               "cost there, as a multiple of the best schedule in hindsight.\n",
    .example = "mlap check -c config/sensor-fleet.yaml\n",
    .flags = {[FLAG_CONFIG] = CONFIG_FLAG},
    .run = run_check,
};
