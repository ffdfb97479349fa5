#include "cli/client/sender.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/command.h"
#include "format/escape.h"
#include "format/value.h"

enum { QUEUE_BYTES_MAX = 64 * 1024 };

static void print_refusal(const struct sender *sender, size_t line, struct text cause)
{
    if (sender->origin != NULL && line > 0)
        fprintf(stderr, "%s:%zu: %.*s\n", sender->origin, line, TEXT_ARGS(cause));
    else
        failure("%.*s", TEXT_ARGS(cause));
}

void sender_reject(struct sender *sender, size_t line, const char *cause)
{
    sender->requests++;
    sender->refused++;
    print_refusal(sender, line, text_of(cause));
}

static const char *enter(struct sender *sender, const struct outgoing *request, size_t line)
{
    const char *problem = outgoing_check(request);

    if (problem != NULL)
        return problem;
    switch (ledger_add(&sender->pending, request->id, line)) {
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
    const char *problem = enter(sender, request, line);

    if (problem != NULL) {
        sender_reject(sender, line, problem);
        return;
    }
    sender->requests++;
    outgoing_write(&sender->connection.out, request);
}

bool sender_is_full(const struct sender *sender)
{
    return sender->connection.out.length >= QUEUE_BYTES_MAX;
}

static void settle_acknowledged(struct sender *sender, struct text id)
{
    size_t line = 0;

    if (ledger_settle(&sender->pending, id, &line)) {
        sender->acknowledged++;
    } else {
        sender->unexpected++;
        failure("the id %s was acknowledged twice, or never sent", quote(id).string);
    }
}

/* Takes NODE=ID[,ID...]. */
static bool settle_group(struct sender *sender, struct text group)
{
    const char *end = group.bytes + group.length;
    const char *mark = memchr(group.bytes, '=', group.length);

    if (mark == NULL)
        return false;
    while (mark != NULL) {
        const char *id = mark + 1;

        mark = memchr(id, ',', (size_t)(end - id));
        settle_acknowledged(sender, (struct text){id, (size_t)((mark != NULL ? mark : end) - id)});
    }
    return true;
}

static bool take_ack(struct sender *sender, struct text rest)
{
    uint64_t service = 0;

    if (parse_count(next_word(&rest), &service) != NULL || next_word(&rest).length == 0)
        return false;
    sender->services += service != sender->last_service;
    sender->last_service = service;
    for (struct text group; (group = next_word(&rest)).length > 0;) {
        if (!settle_group(sender, group))
            return false;
    }
    return true;
}

static void take_error(struct sender *sender, struct text reply, struct text rest)
{
    size_t line = 0;

    next_word(&rest);
    if (ledger_settle(&sender->pending, next_word(&rest), &line)) {
        sender->refused++;
    } else if (sender->refused_unnamed < sender->pending.count) {
        sender->refused++;
        sender->refused_unnamed++;
    }
    print_refusal(sender, line, reply);
}

static bool has_control_bytes(struct text text)
{
    for (size_t i = 0; i < text.length; i++) {
        if ((unsigned char)text.bytes[i] < ' ')
            return true;
    }
    return false;
}

static bool take_reply(struct sender *sender, struct text reply)
{
    struct text rest = reply;
    struct text verb = next_word(&rest);

    if (has_control_bytes(reply))
        return false;
    if (text_is_word(verb, "ACK") && take_ack(sender, rest))
        printf("%.*s\n", TEXT_ARGS(reply));
    else if (text_is_word(verb, "ERR"))
        take_error(sender, reply, rest);
    else if (text_is_word(verb, "PONG") && sender->pinged)
        sender->ponged = true;
    else
        return false;
    return true;
}

bool sender_receive(struct sender *sender)
{
    struct text reply;

    while (lines_next(&sender->connection.in, &reply)) {
        if (!take_reply(sender, reply)) {
            failure("this is not a reply from mlapd: %s", quote(reply).string);
            return false;
        }
    }
    return flush_output();
}

static uint64_t unanswered(const struct sender *sender)
{
    size_t pending = sender->pending.count;

    return pending > sender->refused_unnamed ? pending - sender->refused_unnamed : 0;
}

/* One more round trip shows an acknowledgement that is repeated after the last. */
bool sender_finish(struct sender *sender)
{
    if (unanswered(sender) > 0)
        return false;
    if (!sender->pinged)
        buffer_add_string(&sender->connection.out, "PING\n");
    sender->pinged = true;
    return sender->ponged || sender->connection.in.ended;
}

bool sender_report(const struct sender *sender)
{
    fprintf(stderr,
            "%" PRIu64 " request%s: %" PRIu64 " acknowledged in %" PRIu64 " service%s, %" PRIu64
            " refused, %" PRIu64 " unanswered\n",
            sender->requests, sender->requests == 1 ? "" : "s", sender->acknowledged,
            sender->services, sender->services == 1 ? "" : "s", sender->refused,
            unanswered(sender));
    return sender->acknowledged == sender->requests && sender->unexpected == 0;
}

void sender_free(struct sender *sender)
{
    connection_close(&sender->connection);
    ledger_free(&sender->pending);
}
