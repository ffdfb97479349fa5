/* The keys `branches` and `instances`, which split one tree between daemons. */
#include <stdlib.h>

#include "format/config/pattern.h"
#include "format/config/reader.h"
#include "format/escape.h"
#include "format/path.h"

enum { INSTANCE_BYTES_MAX = 64 };

static uint32_t find_branch(const struct mlap_tree *tree, struct text name)
{
    uint32_t node = mlap_tree_find(tree, name.bytes, name.length);

    if (node == MLAP_NO_NODE || mlap_tree_branch_top(tree, mlap_node_branch(tree, node)) != node)
        return MLAP_NO_NODE;
    return mlap_node_branch(tree, node);
}

bool config_answers_for(const struct config *config, struct text path)
{
    if (config->branches == NULL)
        return true;
    path = path_trim(path);

    uint32_t branch = path.length > 0 ? find_branch(config->tree, path_step(path, (struct text){0}))
                                      : MLAP_NO_NODE;
    return config->branches[branch != MLAP_NO_NODE ? branch : 0];
}

static void add_branches(struct reader *reader, struct entry entry, bool *taken)
{
    struct buffer name = {0};
    struct pattern pattern;
    struct text text;

    if (!expect_text(reader, entry, &text) ||
        !accept_value(reader, entry, parse_pattern(text, &pattern)))
        return;
    for (uint64_t i = 0; i < pattern.names; i++) {
        name.length = 0;
        write_pattern_name(&name, &pattern, i);
        if (!problems_check_memory(&reader->problems, !name.failed))
            break;
        uint32_t branch = find_branch(reader->config->tree, buffer_text(&name));
        if (branch == MLAP_NO_NODE) {
            problems_add(&reader->problems, entry.value->place,
                         "%s is no branch; name a key at the top of 'tree'",
                         quote(buffer_text(&name)).string);
            break;
        }
        taken[branch] = true;
    }
    buffer_free(&name);
}

void read_branches(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;

    (void)key;
    if (problems_found(&reader->problems)) /* The tree may be incomplete. */
        return;
    uint32_t count = mlap_tree_branch_count(config->tree);
    bool *taken = calloc(count, sizeof(*taken));
    if (!problems_check_memory(&reader->problems, taken != NULL))
        return;
    for (const struct item *item = item_first(entry.value); item < item_next(entry.value);
         item = item_next(item))
        add_branches(reader, (struct entry){entry.key, item_resolve(item)}, taken);
    config->branches = reader_keep(reader, taken, count * sizeof(*taken));
    free(taken);
}

/* It becomes part of a client id, and of the name of a systemd unit. */
static bool is_instance_name(struct text name)
{
    return name.length > 0 && name.length <= INSTANCE_BYTES_MAX &&
           strspn(name.bytes, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-") ==
               name.length;
}

/* Returns the config as that instance has it, and leaves the reader's as it was. */
static struct config read_instance(struct reader *reader, const struct key *key, struct entry entry)
{
    struct text name = reader_text(reader, entry.key);
    struct config shared = *reader->config;

    if (!is_instance_name(name))
        problems_add(&reader->problems, entry.key->place,
                     "bad instance name %s: it must be 1 to 64 letters, digits, _ or -",
                     quote(name).string);
    reader->config->instance = reader_keep(reader, name.bytes, name.length + 1);
    read_record(reader, entry, key->keys, reader->config);

    struct config own = *reader->config;
    *reader->config = shared;
    reader->config->owned = own.owned;
    return own;
}

static struct quoted quote_branch(const struct mlap_tree *tree, uint32_t branch)
{
    return quote(text_of(mlap_node_path(tree, mlap_tree_branch_top(tree, branch), NULL)));
}

static void claim(struct reader *reader, struct entry entry, const struct config *own,
                  const char **owners)
{
    for (uint32_t i = 0; own->branches != NULL && i < mlap_tree_branch_count(own->tree); i++) {
        if (own->branches[i] && owners[i] != NULL)
            problems_add(&reader->problems, entry.key->place,
                         "branch %s already belongs to instance %s",
                         quote_branch(own->tree, i).string, quote(text_of(owners[i])).string);
        else if (own->branches[i])
            owners[i] = own->instance;
    }
}

static void read_each_instance(struct reader *reader, const struct key *key,
                               const struct buffer *entries, const char **owners)
{
    struct config chosen = *reader->config;

    for (size_t i = 0; i < entries->length / sizeof(struct entry); i++) {
        struct entry entry = ((const struct entry *)entries->bytes)[i];
        struct config own = read_instance(reader, key, entry);

        claim(reader, entry, &own, owners);
        if (reader->instance != NULL && own.instance != NULL &&
            strcmp(reader->instance, own.instance) == 0)
            chosen = own;
    }
    chosen.owned = reader->config->owned;
    *reader->config = chosen;
}

void read_instances(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;
    struct buffer entries = {0};

    if (config->branches != NULL)
        problems_add(&reader->problems, entry.key->place,
                     "with 'instances', 'branches' belongs inside each of them");
    if (problems_found(&reader->problems)) /* The tree may be incomplete. */
        return;
    config->has_instances = true;

    uint32_t count = mlap_tree_branch_count(config->tree);
    const char **owners = calloc(count, sizeof(*owners));
    if (problems_check_memory(&reader->problems, owners != NULL) &&
        collect_entries(reader, entry, &entries))
        read_each_instance(reader, key, &entries, owners);
    for (uint32_t i = 0; owners != NULL && i < count && !problems_found(&reader->problems); i++) {
        if (owners[i] == NULL)
            problems_add(&reader->problems, entry.key->place,
                         "no instance has branch %s, so nobody would answer its requests",
                         quote_branch(config->tree, i).string);
    }
    if (reader->instance != NULL && config->instance == NULL)
        problems_add(&reader->problems, entry.key->place,
                     "MLAP_INSTANCE is %s, but there is no such instance",
                     quote(text_of(reader->instance)).string);
    free(owners);
    buffer_free(&entries);
}
