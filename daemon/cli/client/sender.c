/* The sender's way out. sender_replies.c is the way back. */
#include "cli/client/sender.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>

#include "format/value.h"
#include "os/clock.h"

enum { QUEUE_BYTES_MAX = 64 * 1024, UNSENT_MAX = 1024 };

bool sender_start(struct sender *sender)
{
    uint64_t unique = 0;

    if (getrandom(&unique, sizeof(unique), 0) != sizeof(unique)) {
        failure("cannot make up a name: %s", strerror(errno));
        return false;
    }
    channel_take_certified_name(&sender->channel);
    sender->knows_history = sender->channel.name == NULL;
    snprintf(sender->run, sizeof(sender->run), "%s%016" PRIx64,
             sender->channel.name == NULL ? "mlap-" : "", unique);
    if (sender->channel.name == NULL)
        sender->channel.name = sender->run;
    sender->refused_since = MLAP_NEVER;
    sender->reported = ERROR_CODES;
    return true;
}

void sender_reject(struct sender *sender, size_t line, const char *cause)
{
    sender->tally.requests++;
    tally_rejection(&sender->tally, line, cause);
}

static const char *enter(struct sender *sender, const struct outgoing *request, size_t line)
{
    const char *problem = outgoing_check(request);
    struct buffer *text = &sender->scratch;

    if (problem != NULL)
        return problem;
    text->length = 0;
    outgoing_write(text, request);
    switch (text->failed ? LEDGER_NO_MEMORY
                         : ledger_add(&sender->pending, request->id, buffer_text(text), line)) {
    case LEDGER_ADDED:
        return NULL;
    case LEDGER_DUPLICATE:
        return "an earlier request with this id is still pending; give each its own id";
    default:
        return "out of memory";
    }
}

void sender_submit(struct sender *sender, const struct outgoing *request, size_t line)
{
    struct outgoing named = *request;
    char id[ID_BYTES_MAX + 1];

    if (request->id.bytes != NULL) {
        sender->has_own_ids = true;
    } else {
        if (sender->channel.name == sender->run)
            snprintf(id, sizeof(id), "%zu", line);
        else
            snprintf(id, sizeof(id), "%s-%zu", sender->run, line);
        named.id = text_of(id);
    }

    const char *problem = enter(sender, &named, line);
    if (problem != NULL)
        sender_reject(sender, line, problem);
    else
        sender->tally.requests++;
}

bool sender_is_full(const struct sender *sender)
{
    return sender->pending.stages[STAGE_UNSENT].count >= UNSENT_MAX;
}

/*
 * An earlier run's ACK for the same id must be behind us before that id is sent, or a recovery
 * would take it for ours. Searching the history costs the daemon, so it is done only then.
 */
static bool must_learn_history(const struct sender *sender)
{
    return sender->has_own_ids && !sender->knows_history;
}

static void greet(struct sender *sender)
{
    struct ledger *pending = &sender->pending;
    uint64_t from = sender->last.number;

    if (from == 0 && (sender->has_sent || must_learn_history(sender)))
        from = 1;
    sender->knows_history |= from > 0;
    channel_greet(&sender->channel, from);
    ledger_move_all(pending, STAGE_SENT, STAGE_DOUBTED);
    ledger_move_all(pending, STAGE_PINGED, STAGE_DOUBTED);
    ledger_move_all(pending, STAGE_HELD, STAGE_DOUBTED);
    ledger_free(&sender->inherited);
    sender->history_gone = false;
    sender->greeting = true;
}

static void send_entry(struct sender *sender, struct sent *entry)
{
    if (ledger_find(&sender->inherited, entry->id) != NULL) {
        tally_rejection(&sender->tally, entry->line,
                        "an earlier run under this name has a request with this id pending; give "
                        "each its own id");
        ledger_remove(&sender->pending, entry);
        return;
    }
    buffer_add_text(&sender->channel.connection.out, entry->request);
    entry->after = sender->last;
    sender->has_sent = true;
    ledger_move(&sender->pending, entry, STAGE_SENT);
}

static bool can_send(const struct sender *sender)
{
    const struct stage_queue *stages = sender->pending.stages;

    return stages[STAGE_UNSENT].count > 0 && stages[STAGE_DEFERRED].count == 0 &&
           sender->channel.connection.out.length < QUEUE_BYTES_MAX;
}

static void send_some(struct sender *sender)
{
    struct ledger *pending = &sender->pending;

    if (clock_monotonic() >= sender->resend_at)
        ledger_move_all(pending, STAGE_DEFERRED, STAGE_UNSENT);
    while (can_send(sender))
        send_entry(sender, pending->stages[STAGE_UNSENT].first);
    if (!sender->pinging && pending->stages[STAGE_SENT].count > 0) {
        buffer_add_string(&sender->channel.connection.out, "PING\n");
        ledger_move_all(pending, STAGE_SENT, STAGE_PINGED);
        sender->pinging = true;
    }
}

bool sender_transmit(struct sender *sender)
{
    struct channel *channel = &sender->channel;

    if (!channel_is_down(channel)) {
        if (!sender->greeting && must_learn_history(sender))
            greet(sender);
        if (!sender->greeting)
            send_some(sender);
    } else if (sender->pending.count == 0 && sender->has_sent && !sender->greeting) {
        /* With nothing at stake, an outage may last until there is something to send. */
        connection_close(&channel->connection);
    } else if (channel_connect(channel)) {
        sender->pinging = false;
        greet(sender);
    } else {
        return false;
    }
    return true;
}

mlap_time sender_due(const struct sender *sender)
{
    bool deferred = sender->pending.stages[STAGE_DEFERRED].count > 0;

    return deferred && !sender->greeting ? sender->resend_at : MLAP_NEVER;
}

void sender_free(struct sender *sender)
{
    channel_free(&sender->channel);
    ledger_free(&sender->pending);
    ledger_free(&sender->inherited);
    buffer_free(&sender->scratch);
    buffer_free(&sender->tally.out);
}
