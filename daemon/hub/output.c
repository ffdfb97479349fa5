#include "hub/output.h"

#include "hub/lifecycle.h"

/* A queue this short is never the reason that all of them together are too long. */
enum { MODEST_QUEUE_BYTES = 512 * 1024, KEPT_BUFFER_BYTES = 1024 * 1024 };

static size_t count_queue(struct session *session)
{
    size_t before = session->queued;

    session->queued = session->output.length - session->sent + session->replies.length;
    session->hub->queued_bytes += session->queued - before;
    return session->queued > before ? session->queued - before : 0;
}

/* The largest burst is not counted, so that no turn is too much for a client that reads. */
static const char *overflow(struct session *session)
{
    const struct config_limits *limits = hub_limits(session->hub);

    session->burst = (session->ready.listed ? session->burst : 0) + count_queue(session);
    if (session->output.failed || session->replies.failed)
        return "memory is short";
    if (session->burst > session->largest_burst)
        session->largest_burst = session->burst;
    if (session->queued > session->largest_burst + limits->output_bytes)
        return "it has left more than limits.output_bytes unread";
    if (session->hub->queued_bytes > limits->total_output_bytes &&
        session->queued > MODEST_QUEUE_BYTES)
        return "clients have left more than limits.total_output_bytes unread";
    return NULL;
}

void output_written(struct session *session)
{
    const char *cause = overflow(session);

    list_add(&session->hub->ready, &session->ready);
    if (cause != NULL)
        session_drop(session, cause);
}

bool output_is_held(const struct session *session)
{
    return session->holding.listed ||
           (session->client != NULL && session->client->last_batch > session->hub->resolved_batch);
}

struct buffer *output_reply_buffer(struct session *session)
{
    if (!output_is_held(session))
        return &session->output;
    list_add(&session->hub->holding, &session->holding);
    return &session->replies;
}

void output_reply(struct session *session, const char *line)
{
    buffer_add_string(output_reply_buffer(session), line);
    output_written(session);
}

void output_refusal(struct session *session, struct text id, const struct refusal *refusal)
{
    session->hub->stats.refusals[refusal->code]++;
    write_error_line(output_reply_buffer(session), refusal->code, id, text_of(refusal->text));
    output_written(session);
}

void output_error_now(struct session *session, enum error_code code, struct text id,
                      struct text text)
{
    session->hub->stats.refusals[code]++;
    write_error_line(&session->output, code, id, text);
    output_written(session);
}

void output_seal_replies(struct hub *hub)
{
    for (struct link *link = hub->holding.first; link != NULL; link = link->next) {
        struct session *session = OWNER(link, struct session, holding);
        session->sealed = session->replies.length;
    }
}

static void release(struct session *session)
{
    struct hub *hub = session->hub;
    bool all = session->client->last_batch <= hub->resolved_batch;
    size_t bytes = all ? session->replies.length : session->sealed;

    buffer_add(&session->output, session->replies.bytes, bytes);
    buffer_drop(&session->replies, bytes);
    session->sealed = 0;
    if (session->replies.length == 0) {
        buffer_free(&session->replies);
        list_remove(&hub->holding, &session->holding);
    }
    output_written(session);
    session_close_if_done(session);
}

void output_release_replies(struct hub *hub)
{
    for (struct link *link = hub->holding.first; link != NULL;) {
        struct session *session = OWNER(link, struct session, holding);

        link = link->next;
        release(session);
    }
}

void output_discard(struct session *session)
{
    buffer_free(&session->output);
    buffer_free(&session->replies);
    session->sent = 0;
    count_queue(session);
}

struct text session_output(const struct session *session)
{
    return text_after(buffer_text(&session->output), session->sent);
}

void session_sent(struct session *session, size_t bytes)
{
    struct buffer *output = &session->output;

    session->sent += bytes;
    if (session->sent >= output->length - session->sent) {
        buffer_drop(output, session->sent);
        session->sent = 0;
    }
    count_queue(session);
    if (output->length > 0)
        return;

    bool expects_more = session->client != NULL && session->client->entries.count > 0;
    if (!expects_more || output->capacity > KEPT_BUFFER_BYTES)
        buffer_free(output);
    session->largest_burst = 0;
    if (session->pause == PAUSE_CATCH_UP)
        session->hub->unfinished = true;
}
