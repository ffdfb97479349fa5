#include "net/secure.h"

#include <stdlib.h>

#include "core/heap.h"
#include "hub/handshake.h"
#include "net/server.h"
#include "tls/stream.h"

/* A longer queue would only hold handshakes whose time is up before their turn comes. */
enum { OPENING_MAX = 1024 };

/* A job does many steps, or a busy loop would allow only one a turn; but it gives its thread up. */
#define JOB_SPAN (10 * MLAP_SECOND / 1000)

struct secure {
    struct server *server;
    struct session *session; /* NULL once it is closed, and only the job keeps it. */
    struct tls_stream *stream;
    struct list *list; /* The one that `link` is in, if any. */
    struct link link;
    bool heard, answered, established, failed;
    bool stepping; /* It waits for the job, or is in it. */
};

static void move_to(struct secure *secure, struct list *list)
{
    if (secure->list != NULL)
        list_remove(secure->list, &secure->link);
    secure->list = list;
    if (list != NULL)
        list_add(list, &secure->link);
}

static bool is_open(const struct secure *secure)
{
    return session_state(secure->session) == SESSION_OPEN;
}

static void fail(struct secure *secure, const char *cause)
{
    if (!secure->failed && is_open(secure))
        handshake_fail(secure->session, cause);
    secure->failed = true;
}

static void destroy(struct secure *secure)
{
    tls_stream_free(secure->stream);
    free(secure);
}

static void read_records(struct secure *secure)
{
    struct buffer *plain = &secure->server->security.plain;

    plain->length = 0;
    tls_read(secure->stream, plain);
    session_feed(secure->session, buffer_text(plain));
    if (plain->failed)
        buffer_free(plain);
    if (tls_has_failed(secure->stream))
        fail(secure, secure->stream->failure);
    else if (secure->stream->peer_ended)
        session_end_input(secure->session);
}

static void establish(struct secure *secure)
{
    struct security *security = &secure->server->security;

    secure->established = true;
    move_to(secure, &security->established);
    /* A reload may have come since the handshake began. */
    if (tls_server_admits(security->context, &secure->stream->client))
        handshake_done(secure->session, secure->stream->client.name);
    else
        handshake_revoke(secure->session);
    if (is_open(secure))
        read_records(secure);
}

static void run_steps(struct job *job)
{
    struct security *security = OWNER(job, struct security, job);
    mlap_time until = clock_monotonic() + JOB_SPAN;

    security->stepped = 0;
    do
        tls_handshake(security->batch[security->stepped++]->stream);
    while (security->stepped < security->batch_count && clock_monotonic() < until);
}

static void follow_step(struct secure *secure)
{
    hub_set_time(secure->server->hub, clock_instant());
    secure->stepping = false;
    secure->answered |= secure->stream->out.length > 0;
    if (tls_has_failed(secure->stream))
        fail(secure, secure->stream->failure);
    else if (secure->stream->established && is_open(secure))
        establish(secure);
    handshake_wake(secure->session);
}

static void start_steps(struct server *server);

/* Those that the job had no time for stay in the batch, ahead of the queues. */
static void on_stepped(struct job *job)
{
    struct security *security = OWNER(job, struct security, job);
    size_t kept = 0;

    for (size_t i = 0; i < security->batch_count; i++) {
        struct secure *secure = security->batch[i];

        if (secure->session == NULL)
            destroy(secure);
        else if (i < security->stepped)
            follow_step(secure);
        else
            security->batch[kept++] = secure;
    }
    security->batch_count = kept;
    security->working = false;
    start_steps(OWNER(security, struct server, security));
}

/* The queues take turns, so that in a burst the handshakes that were begun also end. */
static struct secure *take_waiting(struct security *security)
{
    struct link *opening = security->opening.first;
    struct link *answered = security->answered.first;

    if (opening == NULL && answered == NULL)
        return NULL;
    security->opened_last = opening != NULL && (answered == NULL || !security->opened_last);
    struct secure *secure = OWNER(security->opened_last ? opening : answered, struct secure, link);
    move_to(secure, NULL);
    return secure;
}

static void start_steps(struct server *server)
{
    struct security *security = &server->security;

    if (security->working)
        return;
    for (struct secure *next;
         security->batch_count < STEPS_MAX && (next = take_waiting(security)) != NULL;)
        security->batch[security->batch_count++] = next;
    if (security->batch_count == 0)
        return;
    security->working = true;
    security->job = (struct job){run_steps, on_stepped};
    server->pool.worker.submit(&server->pool.worker, &security->job);
}

static void queue_step(struct secure *secure)
{
    struct security *security = &secure->server->security;

    if (!secure->answered && security->opening.count >= OPENING_MAX) {
        fail(secure, "too many handshakes are waiting; an EC key makes them faster");
        return;
    }
    secure->stepping = true;
    move_to(secure, secure->answered ? &security->answered : &security->opening);
    start_steps(secure->server);
}

void secure_feed(struct secure *secure, struct text bytes)
{
    if (!is_open(secure))
        return;
    if (!secure->heard && !tls_is_greeting(bytes)) {
        buffer_add_string(&secure->stream->out,
                          "ERR bad-line - this port speaks TLS; connect with tls://\n");
        fail(secure, "it does not speak TLS");
        return;
    }
    secure->heard = true;
    buffer_add_text(&secure->stream->in, bytes);
    if (!secure->established) {
        queue_step(secure);
        return;
    }
    read_records(secure);
    /* TLS has something of its own to say, such as no to a renegotiation. */
    if (secure->stream->out.length > 0)
        handshake_wake(secure->session);
}

bool secure_wants_input(const struct secure *secure)
{
    return !secure->stepping && session_wants_input(secure->session);
}

/* A probe that connects and says nothing is no failure. */
void secure_end_input(struct secure *secure)
{
    if (secure->heard && !secure->established)
        fail(secure, "it hung up");
    session_end_input(secure->session);
}

/* Takes from the session only what can go out next, so that the hub's limits see the rest. */
struct text secure_output(struct secure *secure)
{
    struct tls_stream *stream = secure->stream;

    if (secure->stepping)
        return text_of("");
    if (secure->established && !secure->failed && stream->out.length == 0) {
        struct text plain = session_output(secure->session);

        if (plain.length > 0)
            session_sent(secure->session, tls_write(stream, plain));
        else if (!is_open(secure))
            tls_end(stream);
        if (tls_has_failed(stream))
            fail(secure, stream->failure);
    }
    return buffer_text(&stream->out);
}

void secure_sent(struct secure *secure, size_t bytes)
{
    tls_sent(secure->stream, bytes);
}

struct secure *secure_open(struct server *server, struct session *session)
{
    struct secure *secure = malloc(sizeof(*secure));
    struct tls_stream *stream = tls_stream_new(server->security.context, NULL);

    if (secure == NULL || stream == NULL) {
        tls_stream_free(stream);
        free(secure);
        return NULL;
    }
    *secure = (struct secure){.server = server, .session = session, .stream = stream};
    if (is_open(secure))
        handshake_begin(session);
    return secure;
}

void secure_close(struct secure *secure)
{
    if (secure == NULL)
        return;
    if (secure->heard && !secure->established && is_open(secure))
        fail(secure, "the connection broke");
    bool in_batch = secure->stepping && secure->list == NULL;
    move_to(secure, NULL);
    secure->session = NULL;
    if (!in_batch)
        destroy(secure);
}

void security_renew(struct security *security, struct tls_context **context)
{
    struct tls_context *old = security->context;

    security->context = *context;
    *context = old;
    for (struct link *link = security->established.first; link != NULL; link = link->next) {
        struct secure *secure = OWNER(link, struct secure, link);

        if (!tls_server_admits(security->context, &secure->stream->client))
            handshake_revoke(secure->session);
    }
}

void security_free(struct security *security)
{
    tls_context_free(security->context);
    buffer_free(&security->plain);
}
