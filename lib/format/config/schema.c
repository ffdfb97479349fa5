/* The keys of a config, their limits and their defaults. */
#include <stdlib.h>

#include "format/config/defaults.h"
#include "format/value.h"

#define CONFIG(field) .offset = offsetof(struct config, field)
#define LIMIT(field) .offset = offsetof(struct config_limits, field)

enum { KIB = 1024, MIB = 1024 * KIB, MILLISECOND = 1000000 };

static const struct key LIMIT_KEYS[] = {
    {"line_bytes", read_size, LIMIT(line_bytes), .min = 256, .max = MIB},
    {"curve_points", read_count, LIMIT(curve_points), .min = 1, .max = CURVE_POINTS_MAX},
    {"nodes", read_count, LIMIT(nodes), .min = 1, .max = 100000000},
    {"future", read_duration, LIMIT(future)},
    {"past", read_duration, LIMIT(past)},
    {"pending", read_count, LIMIT(pending), .min = 1},
    {"pending_bytes", read_size, LIMIT(pending_bytes), .min = KIB},
    {"client_pending", read_count, LIMIT(client_pending), .min = 1},
    {"client_pending_bytes", read_size, LIMIT(client_pending_bytes), .min = KIB},
    {"connections", read_count, LIMIT(connections), .min = 1},
    {"output_bytes", read_size, LIMIT(output_bytes), .min = KIB, .max = INT64_MAX},
    {"total_output_bytes", read_size, LIMIT(total_output_bytes), .min = KIB},
    {"auth_timeout", read_duration, LIMIT(auth_timeout), .min = MILLISECOND},
    {"write_timeout", read_duration, LIMIT(write_timeout), .min = MILLISECOND},
    {"half_close_timeout", read_duration, LIMIT(half_close_timeout), .min = MILLISECOND},
    {0},
};

static const struct key RETAIN_KEYS[] = {
    {"age", read_duration, CONFIG(retain_age)},
    {"bytes", read_size, CONFIG(retain_bytes), .max = INT64_MAX},
    {0},
};

/* `retain: 1h` is short for `retain: {age: 1h}`. */
static void read_retain(struct reader *reader, const struct key *key, struct entry entry,
                        void *field)
{
    if (entry.value->kind == ITEM_MAPPING)
        read_record(reader, entry, RETAIN_KEYS, field);
    else
        read_duration(reader, key, entry, &((struct config *)field)->retain_age);
}

static void read_state(struct reader *reader, const struct key *key, struct entry entry,
                       void *field)
{
    struct config *config = field;

    read_path(reader, key, entry, &config->state_folder);
    config->retain_bytes = 256 * MIB;
}

/* Each replaces the file's key of the same name. */
static const struct key INSTANCE_KEYS[] = {
    {"branches", read_branches, .required = true}, {.name = "listen", .read = read_listeners},
    {.name = "control", .read = read_control},     {.name = "metrics", .read = read_metrics},
    {.name = "state", .read = read_state},         {0},
};

/* Read in this order: the tree relies on the keys above it, and listeners on who may connect. */
static const struct key FILE_KEYS[] = {
    {"limits", read_section, CONFIG(limits), .keys = LIMIT_KEYS},
    {"policy", read_policy, CONFIG(policy)},
    {"max_batch", read_count, CONFIG(max_batch), .min = 1},
    {"deadline_lead", read_duration, CONFIG(deadline_lead)},
    {"tick", read_duration, CONFIG(tick), .min = MILLISECOND / 1000},
    {.name = "defaults", .read = read_file_defaults},
    {"tree", read_tree, .required = true},
    {.name = "tls", .read = read_tls},
    {.name = "clients", .read = read_clients},
    {"allow_anonymous", read_flag, CONFIG(allow_anonymous)},
    {.name = "listen", .read = read_listeners},
    {.name = "control", .read = read_control},
    {.name = "metrics", .read = read_metrics},
    {.name = "state", .read = read_state},
    {.name = "branches", .read = read_branches},
    {"instances", read_instances, .keys = INSTANCE_KEYS},
    {.name = "retain", .read = read_retain},
    {.name = "mqtt", .read = read_mqtt},
    {0},
};

static const struct config INITIAL = {
    .policy = {.algorithm = MLAP_ONLTREE},
    .deadline_lead = 2 * MLAP_SECOND / 1000,
    .limits.line_bytes = 64 * KIB,
    .limits.curve_points = 64,
    .limits.nodes = 2000000,
    .limits.future = 5 * MLAP_SECOND,
    .limits.past = MLAP_SECOND * 7 * 24 * 3600,
    .limits.pending = 10000000,
    .limits.pending_bytes = UINT64_C(2048) * MIB,
    .limits.client_pending = 5000000,
    .limits.client_pending_bytes = UINT64_C(1024) * MIB,
    .limits.connections = 16384,
    .limits.output_bytes = 32 * MIB,
    .limits.total_output_bytes = 512 * MIB,
    .limits.auth_timeout = 10 * MLAP_SECOND,
    .limits.write_timeout = 60 * MLAP_SECOND,
    .limits.half_close_timeout = MLAP_SECOND * 24 * 3600,
    .retain_age = MLAP_SECOND * 7 * 24 * 3600,
    .retain_bytes = 16 * MIB,
};

static const struct config_listener DEFAULT_LISTENER = {
    .address = {ADDRESS_TCP, ADDRESS_DEFAULT_PORT, "127.0.0.1"},
    .mode = -1,
};

/* Returns false if memory is short. */
static bool start_config(struct reader *reader, const char *path)
{
    struct config *config = malloc(sizeof(*config));
    const char *slash = strrchr(path, '/');

    reader->config = config;
    if (config == NULL)
        return false;
    *config = INITIAL;
    config->tree = mlap_tree_new();
    config->defaults = calloc(1, sizeof(*config->defaults));
    config->listeners = reader_keep(reader, &DEFAULT_LISTENER, sizeof(DEFAULT_LISTENER));
    config->listener_count = 1;
    if (config->tree == NULL || config->defaults == NULL)
        return false;
    buffer_add(&config->defaults->sets, &(struct terms){0}, sizeof(struct terms));

    char *folder = slash != NULL ? reader_keep(reader, path, strlen(path) + 1) : NULL;
    if (folder != NULL)
        folder[slash - path + 1] = '\0';
    reader->folder = folder;
    return !config->defaults->sets.failed && !reader->problems.no_memory;
}

struct config *config_parse(struct text yaml, const char *path, struct buffer *errors)
{
    return config_parse_instance(yaml, path, NULL, errors);
}

struct config *config_parse_instance(struct text yaml, const char *path, const char *instance,
                                     struct buffer *errors)
{
    struct reader reader = {.instance = instance};
    const struct item *root = NULL;

    if (yaml.length > CONFIG_BYTES_MAX)
        problems_add(&reader.problems, (struct place){1, 1},
                     "the config is larger than %d MiB; ranges make a tree shorter",
                     CONFIG_BYTES_MAX / MIB);
    else if (problems_check_memory(&reader.problems, start_config(&reader, path)))
        root = document_load(&reader.document, yaml, &reader.problems);
    if (root != NULL)
        read_record(&reader, (struct entry){.value = root}, FILE_KEYS, reader.config);

    document_free(&reader.document);
    lookup_free(&reader.curves);
    lookup_free(&reader.terms);
    if (!problems_found(&reader.problems))
        return reader.config;
    problems_write(&reader.problems, path, errors);
    config_free(reader.config);
    return NULL;
}

void config_free(struct config *config)
{
    if (config == NULL)
        return;
    for (size_t i = 0; i < config->owned.length / sizeof(void *); i++)
        free(((void **)config->owned.bytes)[i]);
    buffer_free(&config->owned);
    if (config->defaults != NULL) {
        buffer_free(&config->defaults->sets);
        buffer_free(&config->defaults->nodes);
    }
    free(config->defaults);
    free(config->policies);
    mlap_tree_free(config->tree);
    free(config);
}
