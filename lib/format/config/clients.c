/* The `clients` key. No message here may quote a token. */
#include <stdlib.h>

#include "format/config/reader.h"
#include "format/escape.h"
#include "format/path.h"
#include "format/value.h"

#define CLIENT(field) .offset = offsetof(struct config_client, field)

const char *config_check_token(struct text token)
{
    if (token.length == 0 || token.length > CONFIG_TOKEN_BYTES_MAX)
        return "a token is 1 to 256 characters long";
    for (size_t i = 0; i < token.length; i++) {
        if (token.bytes[i] <= ' ' || token.bytes[i] > '~')
            return "a token is printable ASCII without spaces";
    }
    return NULL;
}

static void read_token(struct reader *reader, const struct key *key, struct entry entry,
                       void *field)
{
    struct text text;

    if (!expect_text(reader, entry, &text))
        return;
    const char *cause = config_check_token(text);
    if (cause != NULL)
        problems_add(&reader->problems, entry.value->place, "bad token: %s", cause);
    read_string(reader, key, entry, field);
}

static void add_subtree(struct reader *reader, struct entry entry, struct buffer *paths)
{
    struct text text;

    if (!expect_text(reader, entry, &text))
        return;
    struct text path = path_trim(text);
    if (path.length > 0 && !reader->tree_is_broken &&
        mlap_tree_find(reader->config->tree, path.bytes, path.length) == MLAP_NO_NODE)
        accept_value(reader, entry, "the tree has no such node; \"/\" means all of it");

    char *copy = reader_keep(reader, path.bytes, path.length + 1);
    if (copy != NULL) {
        copy[path.length] = '\0';
        buffer_add(paths, &copy, sizeof(copy));
    }
}

void read_subtrees(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config_scope *scope = field;
    struct buffer paths = {0};
    const struct item *item = item_first(entry.value);

    (void)key;
    for (; item < item_next(entry.value); item = item_next(item))
        add_subtree(reader, (struct entry){entry.key, item_resolve(item)}, &paths);
    scope->given = true;
    if (problems_check_memory(&reader->problems, !paths.failed) && paths.length > 0) {
        scope->paths = reader_keep(reader, paths.bytes, paths.length);
        scope->count = paths.length / sizeof(*scope->paths);
    }
    buffer_free(&paths);
}

static void read_client(struct reader *reader, struct entry entry, struct config_client *client)
{
    static const char *const whole_tree[] = {""};
    static const struct key keys[] = {
        {"token", read_token, CLIENT(token)},
        {"token_file", read_secret_file, CLIENT(token_file)},
        {"send", read_subtrees, CLIENT(send)},
        {"subscribe", read_subtrees, CLIENT(subscribe)},
        {0},
    };
    struct text name = reader_text(reader, entry.key);
    const char *cause = check_id(name);
    size_t problems = reader->problems.count;

    *client = (struct config_client){.name = reader_keep(reader, name.bytes, name.length + 1)};
    if (cause != NULL)
        problems_add(&reader->problems, entry.key->place, "bad client name %s: %s",
                     quote(name).string, cause);
    if (entry.value->kind == ITEM_MAPPING)
        read_record(reader, entry, keys, client);

    int secrets = (client->token != NULL) + (client->token_file.path != NULL);
    bool certifiable =
        entry.value->kind == ITEM_MAPPING && reader->config->tls.client_ca.path != NULL;
    if (reader->problems.count == problems && (secrets == 2 || (secrets == 0 && !certifiable)))
        problems_add(&reader->problems, entry.key->place,
                     "client %s needs either 'token' or 'token_file'", quote(name).string);
    if (!client->send.given && !client->subscribe.given)
        client->send = client->subscribe = (struct config_scope){.paths = whole_tree, .count = 1};
}

static int compare_clients(const void *a, const void *b)
{
    return path_compare(text_of(((const struct config_client *)a)->name),
                        text_of(((const struct config_client *)b)->name));
}

void read_clients(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;
    struct buffer entries = {0};
    struct buffer clients = {0};

    (void)key;
    config->has_clients = true;
    reader->tree_is_broken = problems_found(&reader->problems);
    bool collected = collect_entries(reader, entry, &entries);
    for (size_t i = 0; collected && i < entries.length / sizeof(struct entry); i++) {
        struct config_client client;
        read_client(reader, ((const struct entry *)entries.bytes)[i], &client);
        buffer_add(&clients, &client, sizeof(client));
    }
    problems_check_memory(&reader->problems, !clients.failed);
    if (clients.length > 0 && !problems_found(&reader->problems)) {
        config->client_count = clients.length / sizeof(*config->clients);
        qsort(clients.bytes, config->client_count, sizeof(*config->clients), compare_clients);
        config->clients = reader_keep(reader, clients.bytes, clients.length);
    }
    buffer_free(&entries);
    buffer_free(&clients);
}

static int compare_with_client(const void *name, const void *client)
{
    return path_compare(*(const struct text *)name,
                        text_of(((const struct config_client *)client)->name));
}

const struct config_client *config_find_client(const struct config *config, struct text name)
{
    if (config->client_count == 0)
        return NULL;
    return bsearch(&name, config->clients, config->client_count, sizeof(*config->clients),
                   compare_with_client);
}

static int compare_with_path(const void *path, const void *listed)
{
    return path_compare(*(const struct text *)path, text_of(*(const char *const *)listed));
}

static bool is_excluded(const struct config_scope *scope, struct text path)
{
    for (struct text top = {path.bytes, 0}; scope->count > 0; top = path_step(path, top)) {
        if (bsearch(&top, scope->paths, scope->count, sizeof(*scope->paths), compare_with_path))
            return true;
        if (top.length == path.length)
            break;
    }
    return false;
}

bool config_scope_has(const struct config_scope *scope, struct text path)
{
    if (scope->excludes)
        return !is_excluded(scope, path);
    for (size_t i = 0; i < scope->count; i++) {
        if (path_is_under(path, text_of(scope->paths[i])))
            return true;
    }
    return false;
}
