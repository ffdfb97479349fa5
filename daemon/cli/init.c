/* mlap init: a config to start from, for a trace. */
#include <ctype.h>
#include <inttypes.h>

#include "cli/command.h"
#include "cli/init/cover.h"
#include "cli/init/draft.h"
#include "cli/trace_file.h"
#include "core/utf8.h"
#include "format/config.h"
#include "format/value.h"

/* Whether every YAML reader takes it for a string, and not for a number, a truth or syntax. */
static bool is_plain(struct text name)
{
    static const char *const keywords[] = {"y",   "n",    "yes",   "no",  "on",
                                           "off", "true", "false", "null"};

    for (size_t i = 0; i < sizeof(keywords) / sizeof(*keywords); i++) {
        if (text_is_word(name, keywords[i]))
            return false;
    }
    for (size_t i = 0; i < name.length; i++) {
        unsigned char byte = (unsigned char)name.bytes[i];

        if (!isalpha(byte) && (i == 0 || (!isdigit(byte) && strchr("_-.", byte) == NULL)))
            return false;
    }
    return true;
}

static void write_name(struct buffer *out, struct text name)
{
    if (is_plain(name)) {
        buffer_add_text(out, name);
        return;
    }
    buffer_add_char(out, '"');
    while (name.length > 0) {
        uint32_t code = 0;
        size_t size = utf8_decode(name.bytes, name.length, &code);

        if (code == '"' || code == '\\')
            buffer_add_char(out, '\\');
        if (code == 0xFEFF || code == 0xFFFE || code == 0xFFFF) /* YAML forbids them raw. */
            buffer_printf(out, "\\u%04" PRIX32, code);
        else
            buffer_add(out, name.bytes, size);
        name = text_after(name, size);
    }
    buffer_add_char(out, '"');
}

static void write_node(struct buffer *out, const struct mlap_tree *tree, uint32_t node,
                       double weight)
{
    const char *name = mlap_node_path(tree, node, NULL);
    bool is_leaf = mlap_node_end(tree, node) == node + 1;
    int indent = 2;

    for (const char *slash; (slash = strchr(name, '/')) != NULL; name = slash + 1)
        indent += 4;
    buffer_printf(out, "%*s", indent, "");
    write_name(out, text_of(name));
    if (is_leaf)
        buffer_add_string(out, ": ");
    else
        buffer_printf(out, ":\n%*sweight: ", indent + 2, "");
    write_cost(out, weight);
    if (!is_leaf)
        buffer_printf(out, "\n%*schildren:", indent + 2, "");
    buffer_add_char(out, '\n');
}

static void write_config(struct buffer *out, const struct mlap_tree *tree,
                         const struct draft *draft)
{
    buffer_add_string(out,
                      "# Made by 'mlap init'. The tree is the trace's, but the weights and the "
                      "rate are guesses:\n"
                      "# put your real costs in their place, both in the same unit.\n\n"
                      "listen:\n  - tcp://127.0.0.1:7117\n\n"
                      "# The rate is what one request costs for each second that it waits. "
                      "This one gathers a few\n"
                      "# requests into each batch, given that a branch gets one about every ");
    write_duration(out, draft->gap);
    buffer_add_string(out, ".\npolicy: onltree\ndefaults: {rate: ");
    write_cost(out, draft->rate);
    buffer_add_string(out, "}\n\n# If waiting is free up to a deadline, use these two lines "
                           "instead:\n# policy: onltreed\n# defaults: {within: ");
    write_duration(out, draft->within);
    buffer_printf(out,
                  "}\n\n# A weight is what it costs to include the node in a service. Here a leaf "
                  "costs 1, and any\n# other node %d times its heaviest child.\ntree:\n",
                  DRAFT_LEVEL_FACTOR);
    for (uint32_t node = 0; node < mlap_tree_size(tree); node++)
        write_node(out, tree, node, draft->weights[node]);
}

/* A tree can be valid and still pass the limits of a config file. */
static int print_if_valid(struct buffer *yaml)
{
    struct buffer errors = {0};
    struct config *config = config_parse(buffer_text(yaml), "<new config>", &errors);

    if (config == NULL) {
        failure("the trace's tree does not fit in a config:");
        return failure_from(&errors);
    }
    config_free(config);
    print_messages(&errors);
    return print_buffer(yaml) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int print_config(const struct trace *trace)
{
    struct buffer errors = {0};
    struct buffer yaml = {0};
    struct draft draft;

    if (trace->count == 0)
        return failure("%s has no requests to make a tree from", trace->name);
    struct mlap_tree *tree = cover_trace(trace, &errors);
    if (tree == NULL)
        return failure_from(&errors);

    bool drafted = draft_make(&draft, trace, tree);
    if (drafted)
        write_config(&yaml, tree, &draft);
    free(draft.weights);
    mlap_tree_free(tree);

    int status = drafted && !yaml.failed ? print_if_valid(&yaml) : failure("out of memory");
    buffer_free(&yaml);
    return status;
}

static int run(const struct arguments *arguments)
{
    struct trace *trace = trace_load(arguments->operands[0]);
    int status = trace != NULL ? print_config(trace) : EXIT_FAILURE;

    trace_free(trace);
    return status;
}

const struct command init_command = {
    .name = "init",
    .summary = "print a config whose tree covers a trace",
    .operands = "TRACE|-",
    .details = "Prints a config to start from. Its tree has every node of the trace, with\n"
               "weights that grow with height, and its rate suits the gaps between arrivals.\n"
               "TRACE is CSV with the columns time and node.\n",
    .example = "mlap init monday.csv > mlapd.yaml\n",
    .operands_min = 1,
    .operands_max = 1,
    .run = run,
};
