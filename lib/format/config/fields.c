/* Readers for keys that hold one value. */
#include <stdlib.h>

#include "format/config/reader.h"
#include "format/escape.h"
#include "format/value.h"

enum { POLICIES_MAX = 16 };

bool expect_text(struct reader *reader, struct entry entry, struct text *text)
{
    if (entry.value->kind == ITEM_SCALAR && entry.value->bytes > 0) {
        *text = reader_text(reader, entry.value);
        return true;
    }
    problems_add(&reader->problems, entry.key->place, "%s %s",
                 quote(reader_text(reader, entry.key)).string,
                 entry.value->kind == ITEM_SCALAR ? "has no value"
                                                  : "takes one value, not a list or mapping");
    return false;
}

bool accept_value(struct reader *reader, struct entry entry, const char *cause)
{
    if (cause != NULL)
        problems_add(&reader->problems, entry.value->place, "bad %s %s: %s",
                     reader_text(reader, entry.key).bytes,
                     quote(reader_text(reader, entry.value)).string, cause);
    return cause == NULL;
}

void *config_keep(struct config *config, const void *bytes, size_t length)
{
    void *copy = buffer_reserve(&config->owned, sizeof(copy)) ? malloc(length) : NULL;

    if (copy == NULL)
        return NULL;
    buffer_add(&config->owned, &copy, sizeof(copy));
    return memcpy(copy, bytes, length);
}

void *reader_keep(struct reader *reader, const void *bytes, size_t length)
{
    void *copy = config_keep(reader->config, bytes, length);

    problems_check_memory(&reader->problems, copy != NULL);
    return copy;
}

static void write_span(struct buffer *out, uint64_t duration)
{
    write_duration(out, (mlap_time)duration);
}

static bool accept_in_range(struct reader *reader, const struct key *key, struct entry entry,
                            uint64_t value, void (*write)(struct buffer *, uint64_t))
{
    struct buffer cause = {0};

    if (value >= key->min && (key->max == 0 || value <= key->max))
        return true;
    buffer_add_string(&cause, value < key->min ? "it must be at least " : "it must be at most ");
    write(&cause, value < key->min ? key->min : key->max);
    buffer_add_char(&cause, '\0');
    if (problems_check_memory(&reader->problems, !cause.failed))
        accept_value(reader, entry, cause.bytes);
    buffer_free(&cause);
    return false;
}

static void read_unsigned(struct reader *reader, const struct key *key, struct entry entry,
                          const char *(*parse)(struct text, uint64_t *), uint64_t *field)
{
    struct text text;
    uint64_t value = 0;

    if (expect_text(reader, entry, &text) && accept_value(reader, entry, parse(text, &value)) &&
        accept_in_range(reader, key, entry, value, buffer_add_uint))
        *field = value;
}

void read_count(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    read_unsigned(reader, key, entry, parse_count, field);
}

void read_size(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    read_unsigned(reader, key, entry, parse_size, field);
}

void read_duration(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct text text;
    mlap_time value = 0;

    if (expect_text(reader, entry, &text) &&
        accept_value(reader, entry, parse_duration(text, &value)) &&
        accept_in_range(reader, key, entry, (uint64_t)value, write_span))
        *(mlap_time *)field = value;
}

void read_string(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct text text;

    (void)key;
    if (expect_text(reader, entry, &text))
        *(char **)field = reader_keep(reader, text.bytes, text.length + 1);
}

void read_flag(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct text text;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    if (text_is_word(text, "true") || text_is_word(text, "yes") || text_is_word(text, "on"))
        *(bool *)field = true;
    else if (text_is_word(text, "false") || text_is_word(text, "no") || text_is_word(text, "off"))
        *(bool *)field = false;
    else
        accept_value(reader, entry, "expected true or false");
}

void read_path(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct buffer path = {0};
    struct text text;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    if (text.bytes[0] != '/' && reader->folder != NULL)
        buffer_add_string(&path, reader->folder);
    buffer_add(&path, text.bytes, text.length + 1);
    if (problems_check_memory(&reader->problems, !path.failed))
        *(char **)field = reader_keep(reader, path.bytes, path.length);
    buffer_free(&path);
}

void read_secret_file(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config_secret_file *file = field;

    read_path(reader, key, entry, &file->path);
    file->line = entry.value->place.line;
    file->column = entry.value->place.column;
}

void read_policy(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    const char *choices[POLICIES_MAX];
    size_t count = 0;
    struct text text;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    struct text name = {text.bytes, strcspn(text.bytes, ":")};
    if (text_is_word(name, "offlbyl") || text_is_word(name, "covsubt") ||
        text_is_word(name, "onldoubling")) {
        accept_value(reader, entry,
                     "it needs a whole trace, so only 'mlap replay --policy' has it");
        return;
    }
    for (; count < POLICIES_MAX; count++) {
        choices[count] = mlap_algorithm_name((enum mlap_algorithm)count);
        if (choices[count] == NULL)
            break;
        if (text_is_word(name, choices[count])) {
            accept_value(reader, entry, parse_policy(text, field));
            return;
        }
    }
    choices[MLAP_TIMER] = "timer:DURATION";
    refuse_unknown(reader, entry.value, "policy", choices, count);
}
