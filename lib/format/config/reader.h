/*
 * Reads mappings into structs, as tables of keys direct.
 *
 * A new key needs a field, a line in a table, and a key_reader if none here fits. A reader that
 * meets a problem adds it and leaves its field as it was, so that reading can go on.
 */
#ifndef CONFIG_READER_H
#define CONFIG_READER_H

#include "format/config.h"
#include "format/config/document.h"
#include "format/config/lookup.h"
#include "format/config/problems.h"

enum { KEYS_MAX = 32 };

struct reader {
    struct config *config;
    struct document document;
    struct problems problems;
    const char *folder;   /* Where relative paths start. NULL for the working directory. */
    const char *instance; /* The one that is wanted, or NULL. */
    bool tree_is_broken;  /* So a path that it lacks is no news. */

    /* See defaults.c. */
    struct lookup curves;
    struct lookup terms;
    uint32_t file_terms;
};

/* A key and its value, which is never an alias. */
struct entry {
    const struct item *key;
    const struct item *value;
};

struct key;

typedef void key_reader(struct reader *reader, const struct key *key, struct entry entry,
                        void *field);

struct key {
    const char *name; /* NULL ends a table. */
    key_reader *read;
    size_t offset;          /* Of the field in the struct. */
    uint64_t min;           /* Of a count, size or duration. */
    uint64_t max;           /* Likewise. 0 for no limit. */
    const struct key *keys; /* For read_section(). */
    bool required;
};

static inline struct text reader_text(const struct reader *reader, const struct item *scalar)
{
    return item_text(&reader->document, scalar);
}

/*
 * Appends to `entries` those of the mapping that is owner.value, with merge keys applied. An empty
 * value has none. Returns false after adding a problem.
 */
bool collect_entries(struct reader *reader, struct entry owner, struct buffer *entries);

/*
 * Reads the mapping that is owner.value; owner.key is NULL for the file itself. Keys are read in
 * the table's order, so each may rely on those above it.
 */
void read_record(struct reader *reader, struct entry owner, const struct key *keys, void *record);

/* Stores the value's text. Returns false after adding a problem if it is not one piece of text. */
bool expect_text(struct reader *reader, struct entry entry, struct text *text);

/* Adds "bad KEY 'VALUE': cause", unless the cause is NULL. Returns whether it was. */
bool accept_value(struct reader *reader, struct entry entry, const char *cause);

/* Adds "unknown KIND 'WORD'" with the nearest of the choices, whose index it returns if close. */
int refuse_unknown(struct reader *reader, const struct item *word, const char *kind,
                   const char *const *choices, size_t count);

/* Returns a copy that lives as long as the config, or NULL after adding a problem. */
void *reader_keep(struct reader *reader, const void *bytes, size_t length);

key_reader read_count;       /* uint64_t */
key_reader read_size;        /* uint64_t */
key_reader read_duration;    /* mlap_time */
key_reader read_string;      /* char *, owned by the config */
key_reader read_flag;        /* bool */
key_reader read_path;        /* char *, from the config's folder on */
key_reader read_secret_file; /* struct config_secret_file */
key_reader read_subtrees;    /* struct config_scope */
key_reader read_control;     /* The whole config. */
key_reader read_metrics;     /* The whole config. */
key_reader read_tls;         /* The whole config. */
key_reader read_clients;     /* The whole config. */
key_reader read_mqtt;        /* The whole config. */
key_reader read_branches;    /* The whole config. */
key_reader read_instances;   /* The whole config; key->keys are those of an instance. */
key_reader read_policy;      /* struct mlap_policy */
key_reader read_section;     /* The struct that key->keys describes. */
key_reader read_later;       /* struct entry, for the caller to read. */
key_reader read_listeners;   /* The whole config. */
key_reader read_tree;        /* The whole config. */

#endif
