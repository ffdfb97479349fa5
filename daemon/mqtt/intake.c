#include "mqtt/intake.h"

#include <inttypes.h>
#include <stdio.h>

#include "format/escape.h"
#include "format/path.h"
#include "format/topic.h"
#include "os/log.h"

/* Outcomes that are not counted here: the message is not used up, or its ERR will count. */
#define UNFINISHED MQTT_OUTCOMES
#define ANSWERED (MQTT_OUTCOMES + 1)

static bool take_start(struct text *text, const char *start)
{
    size_t length = strlen(start);

    if (text->length < length || strncasecmp(text->bytes, start, length) != 0)
        return false;
    *text = text_after(*text, length);
    return true;
}

static struct buffer *clear_scratch(struct intake *intake)
{
    if (intake->scratch.failed)
        buffer_free(&intake->scratch);
    intake->scratch.length = 0;
    return &intake->scratch;
}

static int refuse_for_room(const struct message *message)
{
    log_limited(LEVEL_WARNING,
                "refused the MQTT message on %s: memory is short, or too many wait for replies",
                quote(message->topic).string);
    return MQTT_REFUSED;
}

static int refuse_too_long(const struct message *message, const char *limit)
{
    log_limited(LEVEL_WARNING, "refused the MQTT message on %s: it is longer than %s",
                quote(message->topic).string, limit);
    return MQTT_TOO_LONG;
}

/* The time of the start keeps ids apart across restarts and daemons. */
static int submit_reading(struct intake *intake, struct session *session, struct text node,
                          struct text data)
{
    struct hub *hub = intake->guests.hub;
    uint64_t entries = hub->entry_count;
    char id[ID_BYTES_MAX];

    snprintf(id, sizeof(id), "%" PRIx64 "-%" PRIu64,
             (uint64_t)hub_wall(hub, hub->stats.started) / 1000, ++intake->last_id);
    guest_request(session, text_of(id), node, data.length > 0 ? data : (struct text){0});
    return hub->entry_count > entries ? MQTT_TAKEN : ANSWERED;
}

/* PREFIX/in/NODE */
static int take_reading(struct intake *intake, const struct message *message, struct text levels)
{
    const struct config *config = hub_config(intake->guests.hub);
    struct buffer *path = clear_scratch(intake);

    topic_decode(path, levels);
    struct text node = buffer_text(path);
    if (!config_answers_for(config, node))
        return MQTT_OTHER_DAEMON;
    if (!path->failed && mlap_tree_find(config->tree, node.bytes, node.length) == MLAP_NO_NODE) {
        log_limited(LEVEL_WARNING, "ignored an MQTT message for %s: the tree has no such node",
                    quote(node).string);
        return MQTT_UNKNOWN_NODE;
    }
    if (message->too_long || message->payload.length > config->limits.line_bytes)
        return refuse_too_long(message, "limits.line_bytes");

    struct session *session = path->failed ? NULL : guests_find(&intake->guests, text_of(""));
    return session != NULL ? submit_reading(intake, session, node, message->payload)
                           : refuse_for_room(message);
}

/*
 * Rewrites a HELLO or PING as a socket would send it: with the name, and without node=. Returns
 * whether this daemon answers it.
 */
static bool rewrite(const struct config *config, struct text name, struct text rest,
                    struct buffer *out)
{
    struct text verb = protocol_take_word(&rest);
    struct text ahead = rest;
    struct text first = protocol_take_word(&ahead);
    bool answers = true;

    buffer_add_text(out, verb);
    if (text_is_word(verb, "HELLO") &&
        (first.length == 0 || memchr(first.bytes, '=', first.length) != NULL))
        buffer_printf(out, " %.*s", TEXT_ARGS(name));
    for (struct text word; (word = protocol_take_word(&rest)).length > 0;) {
        if (take_start(&word, "node=")) {
            answers = config_answers_for(config, word);
        } else {
            buffer_add_char(out, ' ');
            buffer_add_text(out, word);
        }
    }
    buffer_add_char(out, '\n');
    return answers;
}

/* Takes a line with its ending. Returns what the hub is to get of it, which may be nothing. */
static struct text select_line(struct intake *intake, struct text name, struct text whole)
{
    const struct config *config = hub_config(intake->guests.hub);
    bool has_return = whole.length > 1 && whole.bytes[whole.length - 2] == '\r';
    struct text line = {whole.bytes, whole.length - (has_return ? 2 : 1)};
    struct text rest = line;
    struct text verb = protocol_take_word(&rest);
    struct text node = text_of("");

    if (text_is_word(verb, "HELLO") || text_is_word(verb, "PING")) {
        struct buffer *out = clear_scratch(intake);
        bool answers = rewrite(config, name, line, out);
        return answers && !out->failed ? buffer_text(out) : text_of("");
    }
    if (config->branches != NULL && text_is_word(verb, "REQ")) {
        protocol_take_word(&rest);
        node = protocol_take_word(&rest);
    }
    return config_answers_for(config, node) ? whole : text_of("");
}

/* PREFIX/req/CLIENT */
static int take_lines(struct intake *intake, const struct message *message, struct text name,
                      size_t *budget)
{
    const char *problem = check_id(name);

    if (problem != NULL) {
        log_limited(LEVEL_WARNING, "ignored the MQTT message on %s: bad client name: %s",
                    quote(message->topic).string, problem);
        return MQTT_BAD_TOPIC;
    }
    if (message->too_long)
        return refuse_too_long(message, "16 MiB");

    while (intake->offset < message->payload.length) {
        const char *start = message->payload.bytes + intake->offset;
        size_t length = (size_t)((const char *)rawmemchr(start, '\n') - start) + 1;

        if (*budget == 0)
            return UNFINISHED;
        *budget -= length < *budget ? length : *budget;
        intake->offset += length;

        struct text line = select_line(intake, name, (struct text){start, length});
        if (line.length == 0)
            continue;
        struct session *session = guests_find(&intake->guests, name);
        if (session == NULL)
            return refuse_for_room(message);
        session_feed(session, line);
        intake->took_a_line = true;
    }
    return intake->took_a_line || message->payload.length == 0 ? MQTT_TAKEN : MQTT_OTHER_DAEMON;
}

static int take_message(struct intake *intake, const struct message *message, size_t *budget)
{
    struct text rest = message->topic;

    if (message->retained)
        return MQTT_RETAINED;
    if (take_start(&rest, "req/"))
        return take_lines(intake, message, rest, budget);
    size_t cost = sizeof(*message) + message->payload.length;
    *budget -= cost < *budget ? cost : *budget;
    if (take_start(&rest, "in/"))
        return take_reading(intake, message, rest);
    log_limited(LEVEL_WARNING,
                "ignored an MQTT message whose topic has no node, or an earlier `prefix`");
    return MQTT_BAD_TOPIC;
}

void intake_run(struct intake *intake, size_t budget)
{
    while (intake->batch.first != NULL && budget > 0) {
        int outcome = take_message(intake, intake->batch.first, &budget);

        if (outcome == UNFINISHED)
            return;
        if (outcome != ANSWERED)
            intake->guests.hub->stats.mqtt.received[outcome]++;
        queue_drop_first(&intake->batch);
        intake->offset = 0;
        intake->took_a_line = false;
    }
}

void intake_free(struct intake *intake)
{
    guests_close(&intake->guests);
    queue_clear(&intake->batch);
    buffer_free(&intake->scratch);
}
