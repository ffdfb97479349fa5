/*
 * After a break the feed asks for the last service again. If that comes back the same, the numbers
 * still mean what they did. If not, a daemon without `state` has restarted, and the feed rewinds.
 */
#include "cli/watch/feed.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/client/json.h"
#include "cli/client/waiting.h"
#include "format/decimal.h"
#include "format/value.h"
#include "os/clock.h"

static void forget_parts(struct feed *feed)
{
    feed->nodes.length = feed->requests.length = 0;
}

/* Returns 0 for no history. */
static uint64_t plan_resumption(struct feed *feed)
{
    feed->verifying = false;
    if (feed->start == FEED_NOW && !feed->announced)
        return 0;
    /* Until a service has come there is no number to go by, only the time of subscribing. */
    feed->rewinding |= feed->start == FEED_NOW;
    if (feed->rewinding)
        return 1;
    feed->verifying = feed->start == FEED_AFTER && feed->done.time != MLAP_NEVER;
    return feed->verifying ? feed->done.number : feed->done.number + 1;
}

static void subscribe(struct feed *feed)
{
    struct buffer *out = &feed->channel.connection.out;
    uint64_t from = plan_resumption(feed);

    if (from == 0)
        feed->done = (struct service_mark){UINT64_MAX, clock_wall()};
    if (feed->channel.name != NULL)
        channel_greet(&feed->channel, 0);
    buffer_printf(out, "SUB %s", feed->node);
    if (from > 0)
        buffer_printf(out, " from=%" PRIu64, from);
    buffer_add_string(out, "\nPING\n");
    feed->oks_due = feed->channel.name != NULL ? 2 : 1;
    feed->in_history = true;
    forget_parts(feed);
}

static void take_ok(struct feed *feed)
{
    if (--feed->oks_due != 0)
        return;
    channel_established(&feed->channel);
    if (!feed->announced)
        failure("watching %s at %s", feed->node[0] != '\0' ? feed->node : "every branch",
                feed->channel.target.name);
    feed->announced = true;
}

static void rewind_history(struct feed *feed)
{
    failure("warning: service %" PRIu64 " is not in the daemon's history as it was; going on with "
            "what came after it in time",
            feed->done.number);
    feed->rewinding = true;
    connection_close(&feed->channel.connection);
}

static void take_pong(struct feed *feed)
{
    feed->in_history = false;
    if (feed->verifying)
        rewind_history(feed);
}

/* The text starts "history starts at service N". Returns 0 if it has no number. */
static uint64_t history_start(struct text text)
{
    uint64_t first = 0;

    while (text.length > 0 && (text.bytes[0] < '0' || text.bytes[0] > '9'))
        text = text_after(text, 1);
    return parse_count(take_digits(&text), &first) == NULL ? first : 0;
}

static void take_history_gone(struct feed *feed, const struct reply *reply)
{
    uint64_t first = history_start(reply->rest);
    uint64_t next = feed->done.number + 1;

    forget_parts(feed);
    feed->verifying = false;
    if (feed->start != FEED_AFTER)
        return;
    if (feed->rewinding || first < next)
        failure("WARNING: history-gone: services may have been missed; %.*s",
                TEXT_ARGS(reply->rest));
    else if (first > next)
        failure("WARNING: history-gone: services %" PRIu64 " to %" PRIu64
                " are lost to this watcher; raise `retain` in the daemon's config",
                next, first - 1);
    if (!feed->rewinding)
        feed->done = (struct service_mark){first > 0 ? first - 1 : 0, MLAP_NEVER};
}

static void add_items(struct buffer *list, struct text array)
{
    struct text items = json_inside(array);

    if (list->length > 0 && items.length > 0)
        buffer_add_char(list, ',');
    buffer_add_text(list, items);
}

/* The last line, with the lists of all lines in place of its own. */
static struct text join_parts(struct feed *feed, struct text last)
{
    struct buffer *out = &feed->joined;
    struct text members = json_inside(last);

    out->length = 0;
    for (struct text name, value; json_next_member(&members, &name, &value);) {
        bool is_nodes = text_is_word(name, "\"nodes\"");

        buffer_printf(out, "%c%.*s:", out->length == 0 ? '{' : ',', TEXT_ARGS(name));
        if (is_nodes || text_is_word(name, "\"requests\"")) {
            buffer_add_char(out, '[');
            buffer_add_text(out, buffer_text(is_nodes ? &feed->nodes : &feed->requests));
            buffer_add_char(out, ']');
        } else {
            buffer_add_text(out, value);
        }
    }
    buffer_add_char(out, '}');
    forget_parts(feed);
    return buffer_text(out);
}

static bool is_new(struct feed *feed, struct service_mark seen)
{
    struct service_mark done = feed->done;

    if (feed->verifying) {
        if (!is_same_service(seen, done))
            rewind_history(feed);
        feed->verifying = false;
        return false;
    }
    return !feed->rewinding || !feed->in_history || seen.number > done.number ||
           seen.time > done.time;
}

/* Sets *service if the line completes one that is new. */
static bool take_service(struct feed *feed, const struct reply *reply, struct text *service)
{
    struct text json = reply->rest;
    struct service_mark seen = {json_count(json, "service"), json_time(json, "time")};

    if (!json_is_object(json) || seen.number == 0 || seen.time == MLAP_NEVER)
        return reply_reject(reply);
    add_items(&feed->nodes, json_member(json, "nodes"));
    add_items(&feed->requests, json_member(json, "requests"));
    if (text_is_word(json_member(json, "more"), "true"))
        return true;

    json = join_parts(feed, json);
    if (feed->nodes.failed || feed->requests.failed || feed->joined.failed) {
        failure("out of memory");
        return false;
    }
    if (is_new(feed, seen)) {
        feed->start = FEED_AFTER;
        feed->done = seen;
        feed->rewinding = false;
        *service = json;
    }
    return true;
}

static bool take_reply(struct feed *feed, const struct reply *reply, struct text *service)
{
    if (reply_is(reply, "SERVICE"))
        return take_service(feed, reply, service);
    if (reply_is(reply, "OK"))
        take_ok(feed);
    else if (reply_is(reply, "PONG"))
        take_pong(feed);
    else if (reply->code == ERROR_HISTORY_GONE)
        take_history_gone(feed, reply);
    else if (reply_is(reply, "ERR"))
        return channel_take_error(&feed->channel, reply);
    return true;
}

static bool take_step(struct feed *feed, struct text *service)
{
    struct channel *channel = &feed->channel;
    struct reply reply;
    struct text line;

    if (lines_next(&channel->connection.in, &line))
        return reply_parse(line, &reply) && take_reply(feed, &reply, service);
    if (!flush_output())
        return false;
    if (!channel_is_down(channel))
        return channel_exchange(channel, NULL, MLAP_NEVER);
    if (!channel_connect(channel))
        return false;
    subscribe(feed);
    return true;
}

bool feed_next(struct feed *feed, struct text *service)
{
    *service = (struct text){0};
    while (service->bytes == NULL) {
        if (interrupted() || !take_step(feed, service))
            return false;
    }
    return true;
}

void feed_free(struct feed *feed)
{
    channel_free(&feed->channel);
    buffer_free(&feed->nodes);
    buffer_free(&feed->requests);
    buffer_free(&feed->joined);
}
