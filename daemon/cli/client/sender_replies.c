/* What the daemon's lines mean to a sender. */
#include "cli/client/sender.h"
#include "cli/client/waiting.h"
#include "format/escape.h"
#include "format/value.h"
#include "os/clock.h"

#define PAUSE_MIN (MLAP_SECOND / 20)
#define PAUSE_MAX (2 * MLAP_SECOND)

typedef bool id_taker(struct sender *sender, struct text node, struct text id);

/* Takes NODE=ID[,ID...] [NODE=...]. */
static bool take_ids(struct sender *sender, const struct reply *reply, struct text groups,
                     id_taker *take)
{
    for (struct text group; (group = next_word(&groups)).length > 0;) {
        const char *end = group.bytes + group.length;
        const char *mark = memchr(group.bytes, '=', group.length);

        if (mark == NULL)
            return reply_reject(reply);
        for (struct text node = {group.bytes, (size_t)(mark - group.bytes)}; mark != NULL;) {
            const char *id = mark + 1;

            mark = memchr(id, ',', (size_t)(end - id));
            if (!take(sender, node, (struct text){id, (size_t)((mark != NULL ? mark : end) - id)}))
                return false;
        }
    }
    return true;
}

/* NULL unless the daemon may have it. */
static struct sent *find_sent(const struct sender *sender, struct text id)
{
    struct sent *entry = ledger_find(&sender->pending, id);

    return entry != NULL && entry->stage != STAGE_UNSENT && entry->stage != STAGE_DEFERRED ? entry
                                                                                           : NULL;
}

static void note_progress(struct sender *sender)
{
    sender->refused_since = MLAP_NEVER;
    sender->pause = 0;
}

static bool take_acknowledged(struct sender *sender, struct text node, struct text id)
{
    struct service_mark service = sender->last;
    struct sent *entry = find_sent(sender, id);

    /* A recovery repeats the last service, which may hold an earlier use of the id. */
    if (entry != NULL && !is_same_service(entry->after, service)) {
        tally_ack(&sender->tally, service, node, id);
        ledger_remove(&sender->pending, entry);
        note_progress(sender);
        sender->resend_at = 0;
    } else if ((entry = ledger_find(&sender->inherited, id)) != NULL) {
        ledger_remove(&sender->inherited, entry);
    } else if (!sender->greeting) {
        sender->tally.unexpected++;
        failure("the id %s was acknowledged twice, or never sent", quote(id).string);
    }
    return true;
}

static bool take_ack(struct sender *sender, const struct reply *reply)
{
    struct text rest = reply->rest;

    if (parse_count(next_word(&rest), &sender->last.number) != NULL ||
        parse_time(next_word(&rest), &sender->last.time) != NULL)
        return reply_reject(reply);
    bool taken = take_ids(sender, reply, rest, take_acknowledged);
    tally_end_ack(&sender->tally);
    return taken;
}

static bool take_held(struct sender *sender, struct text node, struct text id)
{
    struct sent *entry = find_sent(sender, id);

    (void)node;
    if (entry != NULL) {
        ledger_move(&sender->pending, entry, STAGE_HELD);
    } else if (ledger_add(&sender->inherited, id, text_of(""), 0) == LEDGER_NO_MEMORY) {
        failure("out of memory");
        return false;
    }
    return true;
}

static void take_ok(struct sender *sender)
{
    size_t missing = sender->pending.stages[STAGE_DOUBTED].count;

    channel_established(&sender->channel);
    if (missing > 0 && sender->history_gone)
        failure("warning: the daemon's history is incomplete, so some of the requests that are "
                "sent again (%zu) may be served twice",
                missing);
    ledger_move_all(&sender->pending, STAGE_DOUBTED, STAGE_UNSENT);
    sender->greeting = false;
}

static void take_pong(struct sender *sender)
{
    if (sender->pending.stages[STAGE_PINGED].count > 0)
        note_progress(sender);
    ledger_move_all(&sender->pending, STAGE_PINGED, STAGE_HELD);
    sender->pinging = false;
}

/* Returns false once the daemon has refused everything for longer than our patience. */
static bool defer(struct sender *sender, struct sent *entry, const struct reply *reply)
{
    mlap_time now = clock_monotonic();

    if (sender->refused_since == MLAP_NEVER)
        sender->refused_since = now;
    if (now - sender->refused_since >= sender->channel.patience)
        return false;
    if (reply->code != sender->reported)
        failure("%.*s: %.*s; trying again", TEXT_ARGS(reply->code_name), TEXT_ARGS(reply->rest));
    sender->reported = reply->code;
    if (sender->pending.stages[STAGE_DEFERRED].count == 0) {
        sender->pause = next_pause(sender->pause, PAUSE_MIN, PAUSE_MAX);
        sender->resend_at = now + sender->pause;
    }
    ledger_move(&sender->pending, entry, STAGE_DEFERRED);
    return true;
}

static bool take_error(struct sender *sender, const struct reply *reply)
{
    /* A dash stands for no id, but is also a valid one. These codes are never a request's. */
    bool is_general = reply->code == ERROR_UNAUTHORIZED || reply->code == ERROR_REPLACED;
    struct sent *entry = is_general ? NULL : find_sent(sender, reply->id);

    if (reply->code == ERROR_HISTORY_GONE) {
        sender->history_gone = true;
        sender->last = (struct service_mark){0};
    } else if (entry == NULL) {
        return channel_take_error(&sender->channel, reply);
    } else if (!error_is_transient(reply->code) || !defer(sender, entry, reply)) {
        tally_refusal(&sender->tally, entry->line, reply);
        ledger_remove(&sender->pending, entry);
    }
    return true;
}

static bool take_reply(struct sender *sender, const struct reply *reply)
{
    if (reply_is(reply, "ACK"))
        return take_ack(sender, reply);
    if (reply_is(reply, "HELD"))
        return take_ids(sender, reply, reply->rest, take_held);
    if (reply_is(reply, "ERR"))
        return take_error(sender, reply);
    if (reply_is(reply, "OK"))
        take_ok(sender);
    else if (reply_is(reply, "PONG"))
        take_pong(sender);
    return true;
}

bool sender_receive(struct sender *sender)
{
    struct reply reply;

    for (struct text line; lines_next(&sender->channel.connection.in, &line);) {
        if (!reply_parse(line, &reply) || !take_reply(sender, &reply))
            return false;
    }
    return tally_flush(&sender->tally);
}
