#include "cli/bench/leaves.h"

#include "cli/client/request.h"
#include "cli/client/target.h"
#include "format/escape.h"
#include "os/config_file.h"

static int take_range(struct leaves *leaves, uint32_t first, uint32_t end)
{
    const struct mlap_tree *tree = leaves->config->tree;

    leaves->paths = calloc(end - first, sizeof(*leaves->paths));
    if (leaves->paths == NULL)
        return failure("out of memory");
    for (uint32_t node = first; node < end; node++) {
        if (mlap_node_end(tree, node) == node + 1)
            leaves->paths[leaves->count++] = text_of(mlap_node_path(tree, node, NULL));
    }
    return EXIT_SUCCESS;
}

static int take_from_config(struct leaves *leaves, const char *path, const char *subtree)
{
    struct buffer errors = {0};

    leaves->config = config_load(path, &errors);
    if (leaves->config == NULL)
        return failure_from(&errors);
    buffer_free(&errors);

    const struct mlap_tree *tree = leaves->config->tree;
    if (subtree == NULL)
        return take_range(leaves, 0, mlap_tree_size(tree));

    uint32_t top = mlap_tree_find(tree, subtree, strlen(subtree));
    if (top == MLAP_NO_NODE)
        return failure("%s has no node %s", path, quote(text_of(subtree)).string);
    return take_range(leaves, top, mlap_node_end(tree, top));
}

int leaves_find(struct leaves *leaves, const struct arguments *arguments)
{
    const char *config = arguments->flags[FLAG_CONFIG];

    *leaves = (struct leaves){0};
    if (config != NULL)
        return take_from_config(leaves, config,
                                arguments->operand_count > 0 ? arguments->operands[0] : NULL);

    struct text node = text_of(arguments->operands[0]);
    const char *problem = outgoing_check(&(struct outgoing){.id = text_of("1"), .node = node});
    if (problem != NULL)
        return usage_error(arguments->command, "%s: %s", quote(node).string, problem);
    leaves->paths = malloc(sizeof(*leaves->paths));
    if (leaves->paths == NULL)
        return failure("out of memory");
    leaves->paths[leaves->count++] = node;
    return EXIT_SUCCESS;
}

void leaves_free(struct leaves *leaves)
{
    free(leaves->paths);
    config_free(leaves->config);
}
