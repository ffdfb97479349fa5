/* mlap check: reports a config's problems, or what is proven about each branch. */
#include <inttypes.h>
#include <math.h>

#include "cli/check_warnings.h"
#include "cli/command.h"
#include "format/value.h"
#include "os/config_file.h"
#include "tls/context.h"

enum { FLAG_CONFIG };
enum { FOLD_FROM = 10 };

struct summary {
    uint32_t nodes;
    uint32_t depth;
    struct mlap_policy policy;
    double ratio;
    bool bounded; /* The ratio includes Section 9's 1 for requests that may stay unserved. */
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
    enum mlap_status status =
        mlap_proven_ratio(config->tree, branch, summary->policy.algorithm, &summary->ratio);
    if (isinf(summary->ratio) || mlap_algorithm_needs_deadlines(summary->policy.algorithm))
        return status;
    for (uint32_t node = top; node < top + summary->nodes && !summary->bounded; node++)
        summary->bounded = has_bounded_defaults(config, node);
    summary->ratio += summary->bounded;
    return status;
}

static bool alike(const struct summary *a, const struct summary *b)
{
    return a->nodes == b->nodes && a->depth == b->depth && a->ratio == b->ratio &&
           a->bounded == b->bounded && a->policy.algorithm == b->policy.algorithm &&
           a->policy.linger == b->policy.linger;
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
    buffer_printf(out, "%u node%s, depth %u, policy ", summary->nodes, plural(summary->nodes),
                  summary->depth);
    write_policy(out, summary->policy);
    buffer_add_string(out, ", ");
    write_ratio(out, summary->ratio);
    buffer_add_string(out, summary->bounded ? " (with 1 for bounded costs)\n" : "\n");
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

static void write_caveats(struct buffer *out, const struct config *config)
{
    buffer_add_string(out, "Outside the proofs: max_batch (");
    if (config->max_batch > 0)
        buffer_printf(out, "set to %" PRIu64 ", so no ratio above holds", config->max_batch);
    else
        buffer_add_string(out, "not set");
    buffer_add_string(out, "), backdated requests, flush, and a\n"
                           "reload or restart that schedules pending requests anew.\n");
    if (config->tick > 0)
        buffer_add_string(out,
                          "The ratios compare with schedules that also serve only on ticks.\n");
}

static int run_check(const struct arguments *arguments)
{
    const char *path = arguments->flags[FLAG_CONFIG];
    struct buffer out = {0};
    struct config *config = config_load_with_secrets(path, &out);

    if (config == NULL || !tls_server_check(config, path, &out)) {
        config_free(config);
        return failure_from(&out);
    }
    print_messages(&out);

    uint32_t nodes = mlap_tree_size(config->tree);
    uint32_t branches = mlap_tree_branch_count(config->tree);
    buffer_printf(&out, "%s is valid: %u node%s in %u branch%s\n", path, nodes, plural(nodes),
                  branches, branches == 1 ? "" : "es");
    enum mlap_status status = write_branches(&out, config);
    write_caveats(&out, config);
    bool printed = status == MLAP_OK && print_buffer(&out) && flush_output();

    if (status == MLAP_OK)
        status = warn_of_config(config, path);
    if (status != MLAP_OK)
        failure("%s", mlap_status_text(status));
    buffer_free(&out);
    config_free(config);
    return printed && status == MLAP_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command check_command = {
    .name = "check",
    .summary = "check a config, and print each branch's proven ratio",
    .details = "Problems are reported as FILE:LINE:COLUMN. For a valid config it prints each\n"
               "branch's size, depth, policy and proven ratio: the most that the policy can\n"
               "cost there, as a multiple of the best schedule in hindsight. It says what\n"
               "falls outside the proofs, and warns of defaults that cannot work as meant.\n",
    .example = "mlap check -c config/sensor-fleet.yaml\n",
    .flags = {[FLAG_CONFIG] = CONFIG_FLAG},
    .run = run_check,
};
