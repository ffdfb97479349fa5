#include "format/config/document.h"

#include "format/config.h"
#include "format/config/lookup.h"
#include "format/config/syntax.h"
#include "format/escape.h"

enum {
    /* A level of the tree takes two mappings. The rest is for the keys around them. */
    NESTING_MAX = 2 * MLAP_DEPTH_MAX + 16,
    /* What an item counts for besides its text. It bounds the memory and time of any file. */
    ITEM_BYTES = 8,
    EXPANDED_BYTES_MAX = 2 * CONFIG_BYTES_MAX,
};

struct loader {
    struct document *document;
    struct problems *problems;
    struct lookup anchors; /* To an item's index + 1. */
    size_t expanded_bytes;
    size_t depth;
    struct {
        uint32_t index;
        size_t expanded_before;
    } open[NESTING_MAX];
};

static uint32_t item_count(const struct loader *loader)
{
    return (uint32_t)(loader->document->items.length / sizeof(struct item));
}

static struct item *item_at(const struct loader *loader, uint32_t index)
{
    return (struct item *)loader->document->items.bytes + index;
}

static bool refuse(struct loader *loader, struct place place, const char *cause)
{
    problems_add(loader->problems, place, "%s", cause);
    return false;
}

static bool add_item(struct loader *loader, struct item item, const yaml_char_t *anchor,
                     const yaml_char_t *tag)
{
    static const char standard_tags[] = "tag:yaml.org,2002:";

    if (tag != NULL && strncmp((const char *)tag, standard_tags, strlen(standard_tags)) != 0)
        return refuse(loader, item.place, "tags are not supported; quote text that starts with !");
    loader->expanded_bytes += ITEM_BYTES + (size_t)item.bytes;
    if (loader->expanded_bytes > EXPANDED_BYTES_MAX)
        return refuse(loader, item.place, "the config is too large, with its aliases expanded");
    if (anchor != NULL) {
        uint32_t *value = lookup_value(&loader->anchors, text_of((const char *)anchor));
        if (value == NULL)
            return problems_check_memory(loader->problems, false);
        *value = item_count(loader) + 1;
    }
    buffer_add(&loader->document->items, &item, sizeof(item));
    return problems_check_memory(loader->problems,
                                 !loader->document->items.failed && !loader->document->text.failed);
}

static bool add_scalar(struct loader *loader, const yaml_event_t *event)
{
    struct buffer *text = &loader->document->text;
    struct item item = {
        .place = place_of(event->start_mark),
        .span = 1,
        .offset = (uint32_t)text->length,
        .bytes = (uint32_t)event->data.scalar.length,
        .kind = ITEM_SCALAR,
        .plain = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE,
    };

    if (strlen((const char *)event->data.scalar.value) != item.bytes)
        return refuse(loader, item.place, "text must not hold a NUL character");
    buffer_add(text, event->data.scalar.value, (size_t)item.bytes + 1);
    return add_item(loader, item, event->data.scalar.anchor, event->data.scalar.tag);
}

static bool follows_token_key(struct loader *loader)
{
    const struct item *last =
        item_count(loader) > 0 ? item_at(loader, item_count(loader) - 1) : NULL;

    return last != NULL && last->kind == ITEM_SCALAR &&
           text_equal(item_text(loader->document, last), text_of("token"));
}

static bool add_alias(struct loader *loader, const yaml_event_t *event)
{
    struct text name = text_of((const char *)event->data.alias.anchor);
    struct item item = {.place = place_of(event->start_mark), .span = 1, .kind = ITEM_ALIAS};
    const uint32_t *anchor = lookup_value(&loader->anchors, name);

    if (anchor == NULL)
        return problems_check_memory(loader->problems, false);
    if (*anchor == 0 && follows_token_key(loader))
        return refuse(loader, item.place, "a token that starts with * needs quotes");
    if (*anchor == 0 || item_at(loader, *anchor - 1)->span == 0) {
        problems_add(loader->problems, item.place, "the alias %s %s", quote(name).string,
                     *anchor == 0 ? "has no anchor (&) of that name above it"
                                  : "lies inside its own anchor, which makes a cycle");
        return false;
    }
    item.offset = item_count(loader) - (*anchor - 1);
    item.bytes = item_at(loader, *anchor - 1)->bytes;
    return add_item(loader, item, NULL, NULL);
}

/* Its span stays 0 until it is closed. */
static bool open_item(struct loader *loader, const yaml_event_t *event)
{
    struct item item = {.place = place_of(event->start_mark), .kind = ITEM_LIST};

    if (loader->depth == NESTING_MAX) {
        problems_add(loader->problems, item.place, "nested too deeply; %s",
                     mlap_status_text(MLAP_TOO_DEEP));
        return false;
    }
    loader->open[loader->depth].index = item_count(loader);
    loader->open[loader->depth++].expanded_before = loader->expanded_bytes;
    if (event->type == YAML_SEQUENCE_START_EVENT)
        return add_item(loader, item, event->data.sequence_start.anchor,
                        event->data.sequence_start.tag);
    item.kind = ITEM_MAPPING;
    return add_item(loader, item, event->data.mapping_start.anchor, event->data.mapping_start.tag);
}

static bool check_key(struct loader *loader, const struct item *key, struct lookup *lines)
{
    if (item_resolve(key)->kind != ITEM_SCALAR)
        return refuse(loader, key->place,
                      "a key must be text; quote a name that starts with { or [, as in \"{1..4}\"");

    struct text name = item_text(loader->document, key);
    uint32_t *line = lookup_value(lines, name);
    if (line == NULL)
        return problems_check_memory(loader->problems, false);
    if (*line == 0)
        *line = key->place.line;
    else
        problems_add(loader->problems, key->place, "duplicate key %s; the first is on line %u",
                     quote(name).string, *line);
    return true;
}

static bool close_item(struct loader *loader)
{
    uint32_t index = loader->open[--loader->depth].index;
    struct item *item = item_at(loader, index);
    struct lookup lines = {0};
    bool usable = true;

    item->span = item_count(loader) - index;
    item->bytes = (uint32_t)(loader->expanded_bytes - loader->open[loader->depth].expanded_before);
    if (item->kind != ITEM_MAPPING)
        return true;
    for (const struct item *key = item + 1; usable && key < item_next(item);
         key = item_next(item_next(key)))
        usable = check_key(loader, key, &lines);
    lookup_free(&lines);
    return usable;
}

static bool take_event(struct loader *loader, const yaml_event_t *event)
{
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return add_scalar(loader, event);
    case YAML_ALIAS_EVENT:
        return add_alias(loader, event);
    case YAML_SEQUENCE_START_EVENT:
    case YAML_MAPPING_START_EVENT:
        return open_item(loader, event);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        return close_item(loader);
    case YAML_DOCUMENT_START_EVENT:
        return item_count(loader) == 0 ||
               refuse(loader, place_of(event->start_mark),
                      "a second document starts here; a config is one document, so remove the ---");
    case YAML_STREAM_END_EVENT:
        return item_count(loader) > 0 ||
               refuse(loader, (struct place){1, 1}, "the config is empty; it needs a 'tree'");
    default:
        return true;
    }
}

const struct item *document_load(struct document *document, struct text yaml,
                                 struct problems *problems)
{
    struct loader loader = {.document = document, .problems = problems};
    yaml_parser_t parser;
    bool usable = true;

    if (!problems_check_memory(problems, syntax_start(&parser, yaml)))
        return NULL;
    for (bool ended = false; usable && !ended;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event)) {
            syntax_explain(&parser, yaml, problems);
            usable = false;
            break;
        }
        usable = take_event(&loader, &event);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    lookup_free(&loader.anchors);
    return usable ? item_at(&loader, 0) : NULL;
}

void document_free(struct document *document)
{
    buffer_free(&document->items);
    buffer_free(&document->text);
}
