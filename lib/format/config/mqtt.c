/* The `mqtt` key. No message here may quote a password. */
#include <stdio.h>
#include <stdlib.h>

#include "format/config/reader.h"
#include "format/path.h"
#include "format/topic.h"

#define MQTT(field) .offset = offsetof(struct config_mqtt, field)

enum { PLAIN_PORT = 1883, TLS_PORT = 8883, KEEPALIVE_SECONDS = 30 };

static const char *parse_broker(struct text text, struct config_broker *broker)
{
    static const char malformed[] = "expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT]";
    char plain[ADDRESS_HOST_BYTES_MAX + 32];
    struct address address;

    broker->tls = strncasecmp(text.bytes, "mqtts://", strlen("mqtts://")) == 0;
    if (!broker->tls && strncasecmp(text.bytes, "mqtt://", strlen("mqtt://")) != 0)
        return malformed;
    struct text place = path_trim(text_of(strchr(text.bytes, '/')));
    if (snprintf(plain, sizeof(plain), "tcp://%.*s", TEXT_ARGS(place)) >= (int)sizeof(plain) ||
        parse_address(text_of(plain), NULL, &address) != NULL)
        return malformed;

    const char *colon = strrchr(place.bytes, ':');
    bool has_port = colon != NULL && strchr(colon, ']') == NULL;
    broker->port = has_port ? address.port : broker->tls ? TLS_PORT : PLAIN_PORT;
    snprintf(broker->host, sizeof(broker->host), "%s", address.name);
    return broker->port == 0 ? "a port must be a number from 1 to 65535" : NULL;
}

static void add_broker(struct reader *reader, struct entry entry, struct config_mqtt *mqtt)
{
    struct config_broker broker = {0};
    struct text text;

    if (!expect_text(reader, entry, &text))
        return;
    if (strchr(text.bytes, '@') != NULL)
        problems_add(&reader->problems, entry.value->place,
                     "a broker's address takes no credentials; use 'username' and 'password_file'");
    else if (mqtt->broker_count == CONFIG_BROKERS_MAX)
        problems_add(&reader->problems, entry.value->place, "'broker' takes at most %d addresses",
                     CONFIG_BROKERS_MAX);
    else if (accept_value(reader, entry, parse_broker(text, &broker)))
        mqtt->brokers[mqtt->broker_count++] = broker;
}

static void read_brokers(struct reader *reader, const struct key *key, struct entry entry,
                         void *field)
{
    const struct item *item = item_first(entry.value);

    (void)key;
    if (item == item_next(entry.value))
        problems_add(&reader->problems, entry.key->place, "'broker' needs at least one address");
    for (; item < item_next(entry.value); item = item_next(item))
        add_broker(reader, (struct entry){entry.key, item_resolve(item)}, field);
}

static void read_prefix(struct reader *reader, const struct key *key, struct entry entry,
                        void *field)
{
    struct text text;

    if (expect_text(reader, entry, &text) && accept_value(reader, entry, topic_check_prefix(text)))
        read_string(reader, key, entry, field);
}

static void read_name(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    struct text text;

    if (expect_text(reader, entry, &text) &&
        accept_value(reader, entry,
                     text.length > CONFIG_TOKEN_BYTES_MAX ? "it must be at most 256 bytes" : NULL))
        read_string(reader, key, entry, field);
}

static const char *find_conflict(const struct config *config)
{
    const struct config_mqtt *mqtt = &config->mqtt;
    bool has_tls_files = mqtt->ca_file.path != NULL || mqtt->cert_file.path != NULL;

    if (mqtt->password_file.path != NULL && mqtt->username == NULL)
        return "'password_file' needs a 'username'";
    if ((mqtt->cert_file.path == NULL) != (mqtt->key_file.path == NULL))
        return "'cert_file' and 'key_file' go together";
    for (size_t i = 0; i < mqtt->broker_count; i++) {
        if (has_tls_files && !mqtt->brokers[i].tls)
            return "'ca_file' and 'cert_file' need every broker's address to start with mqtts://";
    }
    if (mqtt->client_id == NULL && config->branches != NULL && config->instance == NULL)
        return "with 'branches', each daemon needs a 'client_id' of its own";
    if (config->retain_age < MLAP_SECOND || config->retain_bytes == 0)
        return "MQTT is published from history, so 'retain' must keep some";
    return NULL;
}

/* Two daemons with one id would take the broker's session from each other for ever. */
static void complete_client_id(struct reader *reader, struct config_mqtt *mqtt)
{
    const char *instance = reader->config->instance;
    struct buffer id = {0};

    buffer_printf(&id, "%s%s%s%c", mqtt->client_id != NULL ? mqtt->client_id : "mlapd",
                  instance != NULL ? "-" : "", instance != NULL ? instance : "", '\0');
    if (problems_check_memory(&reader->problems, !id.failed))
        mqtt->client_id = reader_keep(reader, id.bytes, id.length);
    buffer_free(&id);
}

static int compare_paths(const void *a, const void *b)
{
    return path_compare(text_of(*(const char *const *)a), text_of(*(const char *const *)b));
}

/* The whole tree, but for what a client's `send` list names. */
static struct config_scope unclaimed_scope(struct reader *reader)
{
    const struct config *config = reader->config;
    struct config_scope scope = {.excludes = true};
    struct buffer paths = {0};

    for (size_t i = 0; config->clients != NULL && i < config->client_count; i++) {
        const struct config_scope *send = &config->clients[i].send;
        if (send->given && send->paths != NULL)
            buffer_add(&paths, send->paths, send->count * sizeof(*send->paths));
    }
    if (problems_check_memory(&reader->problems, !paths.failed) && paths.length > 0) {
        scope.count = paths.length / sizeof(*scope.paths);
        qsort(paths.bytes, scope.count, sizeof(*scope.paths), compare_paths);
        scope.paths = reader_keep(reader, paths.bytes, paths.length);
    }
    buffer_free(&paths);
    return scope;
}

void read_mqtt(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    static const struct key keys[] = {
        {"broker", read_brokers, .required = true},
        {"prefix", read_prefix, MQTT(prefix)},
        {"client_id", read_name, MQTT(client_id)},
        {"username", read_name, MQTT(username)},
        {"password_file", read_secret_file, MQTT(password_file)},
        {"ca_file", read_secret_file, MQTT(ca_file)},
        {"cert_file", read_secret_file, MQTT(cert_file)},
        {"key_file", read_secret_file, MQTT(key_file)},
        {"keepalive", read_duration, MQTT(keepalive), .min = 5 * MLAP_SECOND,
         .max = 3600 * MLAP_SECOND},
        {"confirm_after_sync", read_flag, MQTT(confirm_after_sync)},
        {"send", read_subtrees, MQTT(rights.send)},
        {"subscribe", read_subtrees, MQTT(rights.subscribe)},
        {0},
    };
    struct config *config = field;
    struct config_mqtt *mqtt = &config->mqtt;

    (void)key;
    *mqtt = (struct config_mqtt){.prefix = "mlap",
                                 .keepalive = KEEPALIVE_SECONDS * MLAP_SECOND,
                                 .line = entry.key->place.line,
                                 .column = entry.key->place.column};
    reader->tree_is_broken = problems_found(&reader->problems);
    read_record(reader, entry, keys, mqtt);

    const char *conflict = find_conflict(config);
    if (conflict != NULL)
        problems_add(&reader->problems, entry.key->place, "%s", conflict);
    complete_client_id(reader, mqtt);
    if (!mqtt->rights.send.given)
        mqtt->rights.send = unclaimed_scope(reader);
    if (!mqtt->rights.subscribe.given)
        mqtt->rights.subscribe = mqtt->rights.send;
}
