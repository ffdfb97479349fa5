#include "format/config/defaults.h"

#include "format/value.h"

static const struct terms *set_at(const struct config_defaults *defaults, uint32_t number)
{
    return (const struct terms *)defaults->sets.bytes + number;
}

const struct terms *config_node_defaults(const struct config *config, uint32_t node)
{
    return set_at(config->defaults, ((const uint32_t *)config->defaults->nodes.bytes)[node]);
}

static void read_rate(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct terms *terms = field;
    struct text text;

    (void)key;
    if (expect_text(reader, entry, &text))
        terms->has_rate = accept_value(reader, entry, parse_cost(text, &terms->rate));
}

static void read_within(struct reader *reader, const struct key *key, struct entry entry,
                        void *field)
{
    struct terms *terms = field;

    read_duration(reader, key, entry, &terms->within);
    terms->has_within = true;
}

/* Equal curves share one copy, so that sets can be compared by its address. */
static const struct mlap_point *keep_curve(struct reader *reader, const struct mlap_point *points,
                                           uint32_t count)
{
    struct buffer *owned = &reader->config->owned;
    struct text bytes = {(const char *)points, count * sizeof(*points)};
    uint32_t *kept = lookup_value(&reader->curves, bytes);

    if (kept == NULL || (*kept == 0 && reader_keep(reader, bytes.bytes, bytes.length) == NULL)) {
        reader->problems.no_memory = true;
        return NULL;
    }
    if (*kept == 0)
        *kept = (uint32_t)(owned->length / sizeof(void *));
    return ((void **)owned->bytes)[*kept - 1];
}

static void read_curve(struct reader *reader, const struct key *key, struct entry entry,
                       void *field)
{
    struct mlap_point points[CURVE_POINTS_MAX];
    uint32_t capacity = (uint32_t)reader->config->limits.curve_points;
    struct terms *terms = field;
    struct text text;

    (void)key;
    if (expect_text(reader, entry, &text) &&
        accept_value(reader, entry, parse_curve(text, points, capacity, &terms->curve_points)))
        terms->curve = keep_curve(reader, points, terms->curve_points);
}

static uint32_t keep_set(struct reader *reader, const struct terms *terms)
{
    struct buffer *sets = &reader->config->defaults->sets;
    /* Unlike the struct, this has no padding. -1 is a field that is not set. */
    uint64_t identity[3] = {UINT64_MAX, UINT64_MAX, (uintptr_t)terms->curve};

    if (terms->has_rate)
        memcpy(&identity[0], &terms->rate, sizeof(terms->rate));
    if (terms->has_within)
        identity[1] = (uint64_t)terms->within;

    uint32_t *number =
        lookup_value(&reader->terms, (struct text){(const char *)identity, sizeof(identity)});
    if (number == NULL || !buffer_reserve(sets, sizeof(*terms))) {
        reader->problems.no_memory = true;
        return 0;
    }
    if (*number == 0) {
        *number = (uint32_t)(sets->length / sizeof(*terms));
        buffer_add(sets, terms, sizeof(*terms));
    }
    return *number;
}

uint32_t read_defaults(struct reader *reader, struct entry entry, uint32_t inherited)
{
    static const struct key keys[] = {
        {.name = "rate", .read = read_rate},
        {.name = "within", .read = read_within},
        {.name = "curve", .read = read_curve},
        {0},
    };
    struct terms terms = *set_at(reader->config->defaults, inherited);

    read_record(reader, entry, keys, &terms);
    return keep_set(reader, &terms);
}

void read_file_defaults(struct reader *reader, const struct key *key, struct entry entry,
                        void *field)
{
    (void)key;
    (void)field;
    reader->file_terms = read_defaults(reader, entry, 0);
}
