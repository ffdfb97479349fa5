/* Matches a mapping's keys with a table. */
#include <assert.h>

#include "format/config/reader.h"
#include "format/escape.h"
#include "format/nearest.h"

int refuse_unknown(struct reader *reader, const struct item *word, const char *kind,
                   const char *const *choices, size_t count)
{
    struct text text = reader_text(reader, word);
    struct buffer advice = {0};
    int nearest = nearest_word(text, choices, count);

    if (nearest >= 0) {
        buffer_printf(&advice, "did you mean '%s'?", choices[nearest]);
    } else {
        for (size_t i = 0; i < count; i++)
            buffer_printf(&advice, "%s%s", i == 0 ? "expected one of " : ", ", choices[i]);
    }
    problems_check_memory(&reader->problems, !advice.failed);
    problems_add(&reader->problems, word->place, "unknown %s %s; %.*s", kind, quote(text).string,
                 TEXT_ARGS(buffer_text(&advice)));
    buffer_free(&advice);
    return nearest;
}

static bool has_key(const struct key *keys, const char *name)
{
    while (keys->name != NULL && strcmp(keys->name, name) != 0)
        keys++;
    return keys->name != NULL;
}

static bool is_term(struct text name)
{
    return text_is_word(name, "rate") || text_is_word(name, "within") ||
           text_is_word(name, "curve");
}

/* Returns the index of the key that was probably meant, or -1. */
static int refuse_key(struct reader *reader, struct entry entry, const struct key *keys)
{
    struct text name = reader_text(reader, entry.key);
    const char *names[KEYS_MAX];
    size_t count = 0;

    for (; keys[count].name != NULL; count++)
        names[count] = keys[count].name;

    /* Beside a token, a key without a value may be that token, mistyped. */
    if (item_is_empty(entry.value) && has_key(keys, "token")) {
        problems_add(&reader->problems, entry.key->place,
                     "unknown key, not shown since it may hold a token; write token: \"TEXT\"");
        return 0;
    }

    /* YAML reads {weight:1}, and the tail of {curve: 1s:0,2s:5}, as keys without values. */
    bool numeric = name.bytes[0] >= '0' && name.bytes[0] <= '9';
    if (strncmp(name.bytes, "password:", strlen("password:")) == 0)
        name.length = strlen("password:"); /* The rest is a secret. */
    if (item_is_empty(entry.value) && (numeric || strchr(name.bytes, ':') != NULL)) {
        problems_add(&reader->problems, entry.key->place, "unknown key %s; %s", quote(name).string,
                     numeric ? "inside { } a comma ends a value, so quote a curve, "
                               "and write numbers with a decimal point"
                             : "put a space after the colon");
        return nearest_word((struct text){name.bytes, strcspn(name.bytes, ":")}, names, count);
    }

    /* The commonest slips leave out a level. */
    if (is_term(name) && has_key(keys, "defaults")) {
        problems_add(&reader->problems, entry.key->place, "unknown key %s; put it under 'defaults'",
                     quote(name).string);
        return -1;
    }
    if (has_key(keys, "children") && nearest_word(name, names, count) < 0) {
        problems_add(&reader->problems, entry.key->place,
                     "unknown key %s; a node has weight, policy, defaults and children, and the "
                     "nodes below it go under 'children'",
                     quote(name).string);
        return -1;
    }
    return refuse_unknown(reader, entry.key, "key", names, count);
}

struct matches {
    struct entry given[KEYS_MAX];
    bool misspelt[KEYS_MAX];
};

static void match(struct reader *reader, struct entry entry, const struct key *keys,
                  struct matches *matches)
{
    for (size_t i = 0; keys[i].name != NULL; i++) {
        assert(i < KEYS_MAX);
        if (strcmp(reader_text(reader, entry.key).bytes, keys[i].name) == 0) {
            matches->given[i] = entry;
            return;
        }
    }
    int meant = refuse_key(reader, entry, keys);
    if (meant >= 0)
        matches->misspelt[meant] = true;
}

static void refuse_missing(struct reader *reader, struct entry owner, const char *name)
{
    if (owner.key == NULL)
        problems_add(&reader->problems, owner.value->place, "the config needs a '%s'", name);
    else
        problems_add(&reader->problems, owner.key->place, "%s has no '%s'",
                     quote(reader_text(reader, owner.key)).string, name);
}

void read_record(struct reader *reader, struct entry owner, const struct key *keys, void *record)
{
    struct buffer entries = {0};
    struct matches matches = {0};
    bool collected = collect_entries(reader, owner, &entries);

    for (size_t i = 0; collected && i < entries.length / sizeof(struct entry); i++) {
        if (!problems_full(&reader->problems))
            match(reader, ((const struct entry *)entries.bytes)[i], keys, &matches);
    }
    buffer_free(&entries);

    for (size_t i = 0; collected && keys[i].name != NULL; i++) {
        if (problems_full(&reader->problems))
            return;
        if (matches.given[i].key != NULL)
            keys[i].read(reader, &keys[i], matches.given[i], (char *)record + keys[i].offset);
        else if (keys[i].required && !matches.misspelt[i])
            refuse_missing(reader, owner, keys[i].name);
    }
}

void read_section(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    read_record(reader, entry, key->keys, field);
}

void read_later(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    (void)reader;
    (void)key;
    *(struct entry *)field = entry;
}
