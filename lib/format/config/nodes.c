/*
 * The `tree` key.
 *
 * What lies under a range is read once, for the range's first name, and then copied for the others.
 * So the size of the whole is known, and checked, before the copying starts.
 */
#include <inttypes.h>

#include "format/config/defaults.h"
#include "format/config/pattern.h"
#include "format/escape.h"
#include "format/value.h"

struct builder {
    struct reader *reader;
    struct mlap_tree *tree;
    struct buffer lines;     /* Of uint32_t: where each node is written. */
    struct buffer policies;  /* Of struct mlap_policy: one per branch. */
    struct buffer name;      /* Of the node being added. */
    struct config_fork fork; /* Of the branch being added. */
    bool too_large;
};

struct node_keys {
    double weight;
    struct entry policy;
    struct entry defaults;
    struct entry children;
};

struct node {
    uint32_t parent;
    uint32_t terms;
    uint32_t line;
    double weight;
};

static void read_weight(struct reader *reader, const struct key *key, struct entry entry,
                        void *field)
{
    struct text text;
    double weight = 0;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    const char *cause = parse_cost(text, &weight);
    if (text.bytes[0] == '-' || (cause == NULL && weight == 0))
        cause = "it must be above 0";
    if (cause == NULL)
        *(double *)field = weight;
    else
        problems_add(&reader->problems, entry.value->place, "bad weight %s: %s", quote(text).string,
                     cause);
}

static struct node_keys read_node_keys(struct reader *reader, struct entry entry)
{
    static const struct key keys[] = {
        {"weight", read_weight, offsetof(struct node_keys, weight), .required = true},
        {"policy", read_later, .offset = offsetof(struct node_keys, policy)},
        {"defaults", read_later, .offset = offsetof(struct node_keys, defaults)},
        {"children", read_later, .offset = offsetof(struct node_keys, children)},
        {0},
    };
    struct node_keys node = {.weight = 1}; /* Stands in for a bad one, so that checking goes on. */

    if (entry.value->kind == ITEM_SCALAR && !item_is_empty(entry.value))
        read_weight(reader, NULL, entry, &node.weight);
    else
        read_record(reader, entry, keys, &node);
    return node;
}

static uint32_t number_at(const struct buffer *numbers, uint32_t node)
{
    return ((const uint32_t *)numbers->bytes)[node];
}

static bool stopped(const struct builder *builder)
{
    return builder->too_large || problems_full(&builder->reader->problems);
}

static bool has_room(struct builder *builder, const struct item *key, uint64_t copies,
                     uint64_t nodes_each)
{
    uint64_t limit = builder->reader->config->limits.nodes;

    if (copies <= (limit - mlap_tree_size(builder->tree)) / nodes_each)
        return true;
    problems_add(&builder->reader->problems, key->place,
                 "with %s the tree has more than %" PRIu64
                 " nodes; shrink it or raise limits.nodes",
                 quote(reader_text(builder->reader, key)).string, limit);
    builder->too_large = true;
    return false;
}

static void refuse_duplicate(struct builder *builder, const struct item *key, uint32_t parent)
{
    struct buffer path = {0};

    if (parent != MLAP_NO_NODE)
        buffer_printf(&path, "%s/", mlap_node_path(builder->tree, parent, NULL));
    buffer_add_text(&path, buffer_text(&builder->name));
    if (problems_check_memory(&builder->reader->problems, !path.failed))
        problems_add(
            &builder->reader->problems, key->place, "duplicate node %s; the first is on line %u",
            quote(buffer_text(&path)).string,
            number_at(&builder->lines, mlap_tree_find(builder->tree, path.bytes, path.length)));
    buffer_free(&path);
}

/* Adds a node called builder->name, and clears that. Any problem is put down to `key`. */
static enum mlap_status add_node(struct builder *builder, const struct item *key, struct node node)
{
    struct problems *problems = &builder->reader->problems;
    struct buffer *terms = &builder->reader->config->defaults->nodes;
    struct text name = buffer_text(&builder->name);
    enum mlap_status status = MLAP_NO_MEMORY;
    uint32_t number = 0;

    if (!builder->name.failed && buffer_reserve(terms, sizeof(node.terms)) &&
        buffer_reserve(&builder->lines, sizeof(node.line)))
        status = mlap_tree_add(builder->tree, node.parent, name.bytes, name.length, node.weight,
                               &number);
    if (status == MLAP_OK) {
        buffer_add(terms, &node.terms, sizeof(node.terms));
        buffer_add(&builder->lines, &node.line, sizeof(node.line));
    } else if (status == MLAP_DUPLICATE_NODE) {
        refuse_duplicate(builder, key, node.parent);
    } else if (problems_check_memory(problems, status != MLAP_NO_MEMORY)) {
        problems_add(problems, key->place, "bad node %s: %s",
                     quote(reader_text(builder->reader, key)).string, mlap_status_text(status));
    }
    builder->name.length = 0;
    return status;
}

/* Adds the first node of an entry. A bad name gets a stand-in, so that its children are checked. */
static bool add_first(struct builder *builder, const struct item *key, struct node node,
                      struct pattern *pattern)
{
    struct text name = reader_text(builder->reader, key);
    const char *cause = parse_pattern(name, pattern);
    enum mlap_status status = MLAP_BAD_NAME;

    if (cause != NULL) {
        problems_add(&builder->reader->problems, key->place, "bad node %s: %s", quote(name).string,
                     cause);
    } else if (has_room(builder, key, pattern->names, 1)) {
        write_pattern_name(&builder->name, pattern, 0);
        status = add_node(builder, key, node);
    }
    if ((status == MLAP_BAD_NAME || status == MLAP_DUPLICATE_NODE) && !stopped(builder) &&
        has_room(builder, key, 1, 1)) {
        pattern->names = 1;
        buffer_printf(&builder->name, "(line-%u-node-%u)", node.line,
                      mlap_tree_size(builder->tree));
        status = add_node(builder, key, node);
    }
    return status == MLAP_OK;
}

/* Copies the nodes from `first` to before `end`, with the top one called builder->name. */
static bool copy_subtree(struct builder *builder, const struct item *key, uint32_t first,
                         uint32_t end)
{
    const struct mlap_tree *tree = builder->tree;
    uint32_t shift = mlap_tree_size(tree) - first;

    for (uint32_t model = first; model < end; model++) {
        struct node node = {
            .parent = mlap_node_parent(tree, model),
            .terms = number_at(&builder->reader->config->defaults->nodes, model),
            .line = number_at(&builder->lines, model),
            .weight = mlap_node_weight(tree, model),
        };
        if (model > first) {
            node.parent += shift;
            buffer_add_string(&builder->name, strrchr(mlap_node_path(tree, model, NULL), '/') + 1);
        }
        if (add_node(builder, key, node) != MLAP_OK)
            return false;
    }
    return true;
}

static struct mlap_policy read_branch_policy(struct reader *reader, struct entry entry,
                                             uint32_t parent)
{
    struct mlap_policy policy = reader->config->policy;

    if (entry.key != NULL && parent == MLAP_NO_NODE)
        read_policy(reader, NULL, entry, &policy);
    else if (entry.key != NULL)
        problems_add(&reader->problems, entry.key->place,
                     "a policy holds for a whole branch; move it up to the top-level node");
    return policy;
}

/* Called once a node has all its children, so the topmost fork is the last one noted. */
static void note_fork(struct builder *builder, uint32_t node, struct place place)
{
    uint32_t end = mlap_tree_size(builder->tree);

    if (node + 1 < end && mlap_node_end(builder->tree, node + 1) < end)
        builder->fork = (struct config_fork){node, place.line, place.column};
}

static void end_branch(struct builder *builder, struct mlap_policy policy)
{
    struct config *config = builder->reader->config;
    struct config_fork fork = builder->fork;

    builder->fork = (struct config_fork){0};
    if (config->fork.line == 0)
        config->fork = fork;
    if (fork.line > 0 && policy.algorithm == MLAP_ONLLINE)
        problems_add(&builder->reader->problems, (struct place){fork.line, fork.column},
                     CONFIG_FORK_ERROR,
                     quote(text_of(mlap_node_path(builder->tree, fork.node, NULL))).string);
}

static size_t add_children(struct builder *builder, struct entry owner, uint32_t parent,
                           uint32_t terms);

static void add_entry(struct builder *builder, struct entry entry, uint32_t parent, uint32_t terms)
{
    struct node_keys keys = read_node_keys(builder->reader, entry);
    struct mlap_policy policy = read_branch_policy(builder->reader, keys.policy, parent);
    struct node node = {parent, terms, entry.key->place.line, keys.weight};
    uint32_t first = mlap_tree_size(builder->tree);
    struct pattern pattern;

    if (keys.defaults.key != NULL)
        node.terms = read_defaults(builder->reader, keys.defaults, terms);
    if (!add_first(builder, entry.key, node, &pattern))
        return;
    if (keys.children.key != NULL)
        add_children(builder, keys.children, first, node.terms);
    note_fork(builder, first, entry.key->place);
    if (parent == MLAP_NO_NODE)
        end_branch(builder, policy);

    uint32_t end = mlap_tree_size(builder->tree);
    if (stopped(builder) || !has_room(builder, entry.key, pattern.names - 1, end - first))
        return;
    for (uint64_t i = 1; i < pattern.names; i++) {
        write_pattern_name(&builder->name, &pattern, i);
        if (!copy_subtree(builder, entry.key, first, end))
            return;
    }
    for (uint64_t i = 0; parent == MLAP_NO_NODE && i < pattern.names; i++)
        buffer_add(&builder->policies, &policy, sizeof(policy));
}

/* Returns the number of entries, or SIZE_MAX if they could not be listed. */
static size_t add_children(struct builder *builder, struct entry owner, uint32_t parent,
                           uint32_t terms)
{
    struct buffer entries = {0};
    size_t count = SIZE_MAX;

    if (collect_entries(builder->reader, owner, &entries)) {
        count = entries.length / sizeof(struct entry);
        for (size_t i = 0; i < count && !stopped(builder); i++)
            add_entry(builder, ((const struct entry *)entries.bytes)[i], parent, terms);
    }
    buffer_free(&entries);
    return count;
}

void read_tree(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;
    struct builder builder = {.reader = reader, .tree = config->tree};

    (void)key;
    if (add_children(&builder, entry, MLAP_NO_NODE, reader->file_terms) == 0)
        problems_add(&reader->problems, entry.key->place,
                     "the tree has no nodes; indent at least one under it, such as 'link: 10'");
    problems_check_memory(&reader->problems, !builder.policies.failed);
    config->policies = (struct mlap_policy *)builder.policies.bytes;
    buffer_free(&builder.lines);
    buffer_free(&builder.name);
}
