/* The keys `listen`, `control` and `metrics`. */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#include "format/config/reader.h"
#include "format/escape.h"

enum { MODE_MAX = 0777 };

/* Rewrites the host in its one standard spelling. Starting up must not wait for a name server. */
static const char *make_numeric(struct address *address)
{
    char host[sizeof(address->name)];
    unsigned char binary[sizeof(struct in6_addr)];
    int family = strchr(address->name, ':') != NULL ? AF_INET6 : AF_INET;

    snprintf(host, sizeof(host), "%s",
             strcasecmp(address->name, "localhost") == 0 ? "127.0.0.1" : address->name);
    char *zone = family == AF_INET6 ? strchr(host, '%') : NULL;
    if (zone != NULL)
        *zone++ = '\0';
    if (inet_pton(family, host, binary) != 1 ||
        inet_ntop(family, binary, address->name, sizeof(address->name)) == NULL)
        return "the host must be localhost or a numeric address; 0.0.0.0 means every interface";
    if (zone != NULL) {
        size_t length = strlen(address->name);
        snprintf(address->name + length, sizeof(address->name) - length, "%%%s", zone);
    }
    return NULL;
}

static void read_address(struct reader *reader, const struct key *key, struct entry entry,
                         void *field)
{
    struct address address;
    struct text text;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    const char *cause = parse_address(text, reader->folder, &address);
    if (cause == NULL && address.kind != ADDRESS_UNIX)
        cause = make_numeric(&address);
    if (cause == NULL)
        *(struct address *)field = address;
    else
        problems_add(&reader->problems, entry.value->place, "bad address %s: %s",
                     quote(text).string, cause);
}

static void read_mode(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct text text;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    if (strncmp(text.bytes, "0o", 2) == 0)
        text = text_after(text, 2);

    long mode = strtol(text.bytes, NULL, 8);
    if (text.length >= 3 && strspn(text.bytes, "01234567") == text.length && mode <= MODE_MAX)
        *(int *)field = (int)mode;
    else
        accept_value(reader, entry, "expected octal permissions up to 0777, such as 0660");
}

static bool is_wildcard_for(const struct address *wide, const struct address *narrow)
{
    return strcmp(wide->name, strchr(narrow->name, ':') != NULL ? "::" : "0.0.0.0") == 0;
}

static bool collide(const struct address *a, const struct address *b)
{
    if ((a->kind == ADDRESS_UNIX) != (b->kind == ADDRESS_UNIX) || a->port != b->port)
        return false;
    if (a->kind == ADDRESS_UNIX)
        return strcmp(a->name, b->name) == 0;
    return a->port != 0 &&
           (strcmp(a->name, b->name) == 0 || is_wildcard_for(a, b) || is_wildcard_for(b, a));
}

bool config_may_listen(const struct config *config, const struct address *address)
{
    if (address->kind == ADDRESS_TLS && config_requires_certificates(&config->tls))
        return true;
    return config->has_clients || config->allow_anonymous || address->kind == ADDRESS_UNIX ||
           strncmp(address->name, "127.", strlen("127.")) == 0 || strcmp(address->name, "::1") == 0;
}

/* Returns whether it has an address. */
static bool read_listener(struct reader *reader, struct entry entry,
                          struct config_listener *listener)
{
    static const struct key keys[] = {
        {"address", read_address, offsetof(struct config_listener, address), .required = true},
        {"mode", read_mode, .offset = offsetof(struct config_listener, mode)},
        {"group", read_string, .offset = offsetof(struct config_listener, group)},
        {0},
    };

    *listener = (struct config_listener){.mode = -1};
    if (entry.value->kind == ITEM_MAPPING)
        read_record(reader, entry, keys, listener);
    else
        read_address(reader, NULL, entry, &listener->address);
    if (listener->address.name[0] == '\0')
        return false;
    if (listener->address.kind != ADDRESS_UNIX && (listener->mode >= 0 || listener->group != NULL))
        problems_add(&reader->problems, entry.value->place,
                     "'mode' and 'group' are only for unix: addresses");
    if (listener->address.kind == ADDRESS_TLS && !reader->config->has_tls)
        problems_add(&reader->problems, entry.value->place,
                     "a tls:// address needs 'tls: {cert: FILE, key: FILE}'");
    if (!config_may_listen(reader->config, &listener->address))
        problems_add(&reader->problems, entry.value->place,
                     "anyone on the network could use this address; add 'clients' with tokens, or "
                     "set 'allow_anonymous: true'");
    return true;
}

void read_listeners(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;
    struct config_listener listeners[CONFIG_LISTENERS_MAX];
    uint32_t lines[CONFIG_LISTENERS_MAX];
    size_t count = 0;
    const struct item *end = item_next(entry.value);
    const struct item *item = item_first(entry.value);

    (void)key;
    if (item == end)
        problems_add(&reader->problems, entry.key->place, "'listen' needs at least one address");
    for (; item < end && count < CONFIG_LISTENERS_MAX; item = item_next(item)) {
        if (!read_listener(reader, (struct entry){entry.key, item_resolve(item)},
                           &listeners[count]))
            continue;
        for (size_t i = 0; i < count; i++) {
            if (collide(&listeners[i].address, &listeners[count].address))
                problems_add(&reader->problems, item->place,
                             "duplicate address; the one on line %u already covers it", lines[i]);
        }
        lines[count++] = item->place.line;
    }
    if (item < end)
        problems_add(&reader->problems, item->place, "'listen' takes at most %d addresses",
                     CONFIG_LISTENERS_MAX);
    if (count > 0) {
        config->listeners = reader_keep(reader, listeners, count * sizeof(*listeners));
        config->listener_count = count;
        config->has_listen = true;
    }
}

/* Reads an address whose scheme may be left out, and that no listener may share. */
static bool read_own_address(struct reader *reader, struct entry entry, enum address_kind kind,
                             struct address *address)
{
    const struct config *config = reader->config;
    const char *scheme = kind == ADDRESS_UNIX ? "unix:" : "tcp://";
    struct buffer whole = {0};
    struct text text;

    if (!expect_text(reader, entry, &text))
        return false;
    if (strncmp(text.bytes, "unix:", strlen("unix:")) != 0 && strstr(text.bytes, "://") == NULL)
        buffer_add_string(&whole, scheme);
    buffer_add_text(&whole, text);
    problems_check_memory(&reader->problems, !whole.failed);
    const char *cause = parse_address(buffer_text(&whole), reader->folder, address);
    buffer_free(&whole);

    if (cause == NULL && address->kind != kind)
        cause =
            kind == ADDRESS_UNIX ? "it must be the path of a Unix socket" : "expected HOST:PORT";
    if (cause == NULL && kind == ADDRESS_TCP)
        cause = make_numeric(address);
    for (size_t i = 0; cause == NULL && config->listeners != NULL && i < config->listener_count;
         i++) {
        if (collide(&config->listeners[i].address, address))
            cause = "'listen' has that address too; choose another";
    }
    return accept_value(reader, entry, cause);
}

void read_control(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;

    (void)key;
    config->has_control = read_own_address(reader, entry, ADDRESS_UNIX, &config->control);
}

void read_metrics(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct config *config = field;

    (void)key;
    config->has_metrics = read_own_address(reader, entry, ADDRESS_TCP, &config->metrics);
}
