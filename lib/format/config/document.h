/*
 * One YAML document, as a flat array of items in the file's order.
 *
 * libyaml's own loader would let duplicate keys, cycles and exponential aliases through, so this
 * is built from its events. No types are inferred: 010 and no are text, for the schema to read.
 */
#ifndef CONFIG_DOCUMENT_H
#define CONFIG_DOCUMENT_H

#include "format/buffer.h"
#include "format/config/problems.h"
#include "format/text.h"

enum item_kind { ITEM_SCALAR, ITEM_LIST, ITEM_MAPPING, ITEM_ALIAS };

/* A list is followed by its members, and a mapping by its keys and values in turn. */
struct item {
    struct place place;
    uint32_t span;   /* The number of items from this one to its next sibling. */
    uint32_t offset; /* Of a scalar, into the document's text. Of an alias, back to its anchor. */
    uint32_t bytes;  /* Of a scalar, its length. Otherwise its size with aliases written out. */
    uint8_t kind;
    bool plain; /* A scalar without quotes. */
};

struct document {
    struct buffer items;
    struct buffer text;
};

/*
 * Returns the root, or NULL if the file cannot be read to its end. It may add problems either way.
 * Every key is a scalar. The document starts as all zero, and always needs document_free().
 */
const struct item *document_load(struct document *document, struct text yaml,
                                 struct problems *problems);

void document_free(struct document *document);

/* What an alias stands for. Any other item stands for itself. */
static inline const struct item *item_resolve(const struct item *item)
{
    return item->kind == ITEM_ALIAS ? item - item->offset : item;
}

static inline const struct item *item_next(const struct item *item)
{
    return item + item->span;
}

/* The first member of a list. Any other item counts as a list of itself. */
static inline const struct item *item_first(const struct item *item)
{
    return item->kind == ITEM_LIST ? item + 1 : item;
}

/* Of a scalar, or an alias of one. A NUL follows it, and there is none inside. */
static inline struct text item_text(const struct document *document, const struct item *item)
{
    item = item_resolve(item);
    return (struct text){document->text.bytes + item->offset, item->bytes};
}

/* Whether nothing was written there. */
static inline bool item_is_empty(const struct item *item)
{
    return item->kind == ITEM_SCALAR && item->plain && item->bytes == 0;
}

#endif
