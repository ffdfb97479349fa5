/*
 * Merge keys. A mapping's own keys win over merged ones, and an earlier source over a later one.
 * Merged entries stand where the << does, which fixes the order of nodes.
 */
#include "format/config/reader.h"
#include "format/escape.h"

enum { MERGE_DEPTH_MAX = 64 };

struct merge {
    struct reader *reader;
    struct buffer *entries;
    struct lookup owners; /* From a key to the visit that gives its value. */
    uint32_t visits;
};

static bool is_merge_key(const struct reader *reader, const struct item *key)
{
    return key->plain && text_equal(reader_text(reader, key), text_of("<<"));
}

static const struct item *next_key(const struct item *key)
{
    return item_next(item_next(key));
}

static void add_entry(struct buffer *entries, const struct item *key)
{
    struct entry entry = {key, item_resolve(item_next(key))};

    buffer_add(entries, &entry, sizeof(entry));
}

/* Claims the key for this visit unless an earlier one has it. Returns whether this one does. */
static bool claim(struct merge *merge, const struct item *key, uint32_t visit)
{
    uint32_t *owner = lookup_value(&merge->owners, reader_text(merge->reader, key));

    if (owner == NULL)
        return problems_check_memory(&merge->reader->problems, false);
    if (*owner == 0)
        *owner = visit;
    return *owner == visit;
}

static bool visit_mapping(struct merge *merge, const struct item *mapping, int depth);

static bool visit_sources(struct merge *merge, const struct item *key, int depth)
{
    const struct item *value = item_resolve(item_next(key));
    const struct item *source = value->kind == ITEM_LIST ? value + 1 : value;

    for (; source < item_next(value); source = item_next(source)) {
        if (item_resolve(source)->kind != ITEM_MAPPING) {
            problems_add(&merge->reader->problems, key->place,
                         "<< merges a mapping or a list of mappings, as in <<: *common");
            return false;
        }
        if (depth == MERGE_DEPTH_MAX) {
            problems_add(&merge->reader->problems, key->place,
                         "merge keys are chained more than %d deep", MERGE_DEPTH_MAX);
            return false;
        }
        if (!visit_mapping(merge, item_resolve(source), depth + 1))
            return false;
    }
    return true;
}

static bool visit_mapping(struct merge *merge, const struct item *mapping, int depth)
{
    uint32_t visit = ++merge->visits;

    for (const struct item *key = mapping + 1; key < item_next(mapping); key = next_key(key)) {
        if (!is_merge_key(merge->reader, key))
            claim(merge, key, visit);
    }
    for (const struct item *key = mapping + 1; key < item_next(mapping); key = next_key(key)) {
        if (is_merge_key(merge->reader, key)) {
            if (!visit_sources(merge, key, depth))
                return false;
        } else if (claim(merge, key, visit)) {
            add_entry(merge->entries, key);
        }
    }
    return true;
}

static bool add_entries(struct reader *reader, const struct item *mapping, struct buffer *entries)
{
    size_t length = entries->length;

    for (const struct item *key = mapping + 1; key < item_next(mapping); key = next_key(key)) {
        if (is_merge_key(reader, key)) {
            struct merge merge = {.reader = reader, .entries = entries};
            entries->length = length;
            bool merged = visit_mapping(&merge, mapping, 0);
            lookup_free(&merge.owners);
            return merged;
        }
        add_entry(entries, key);
    }
    return true;
}

bool collect_entries(struct reader *reader, struct entry owner, struct buffer *entries)
{
    if (item_is_empty(owner.value))
        return true;
    if (owner.value->kind != ITEM_MAPPING) {
        problems_add(&reader->problems, owner.value->place, "%s must hold 'key: value' pairs, %s",
                     owner.key != NULL ? quote(reader_text(reader, owner.key)).string : "a config",
                     owner.value->kind == ITEM_LIST ? "not a list; remove the dashes or brackets"
                                                    : "with a space after each colon");
        return false;
    }
    return add_entries(reader, owner.value, entries) &&
           problems_check_memory(&reader->problems, !entries->failed);
}
