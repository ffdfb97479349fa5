#include "cli/client/secure.h"

#include <errno.h>
#include <sys/socket.h>

#include "os/clock.h"

#define HANDSHAKE_TIMEOUT (10 * MLAP_SECOND)

enum { READ_BYTES = 64 * 1024 };

static void note_errno(struct connection *connection)
{
    if (errno != EAGAIN && errno != EINTR && connection->error == 0)
        connection->error = errno;
}

/* Returns whether nothing is left. */
static bool send_sealed(struct connection *connection)
{
    struct buffer *out = &connection->tls->out;
    ssize_t count =
        out->length > 0 ? send(connection->fd, out->bytes, out->length, MSG_NOSIGNAL) : 0;

    if (count > 0)
        tls_sent(connection->tls, (size_t)count);
    else if (count < 0)
        note_errno(connection);
    return out->length == 0;
}

static void receive_sealed(struct connection *connection)
{
    char bytes[READ_BYTES];
    ssize_t count = recv(connection->fd, bytes, sizeof(bytes), 0);

    if (count > 0)
        buffer_add(&connection->tls->in, bytes, (size_t)count);
    else if (count == 0 || (errno != EAGAIN && errno != EINTR))
        connection->in.ended = true;
    if (count < 0)
        note_errno(connection);
}

const char *secure_start(struct connection *connection, const struct tls_context *context,
                         const char *host)
{
    mlap_time until = clock_monotonic() + HANDSHAKE_TIMEOUT;
    struct tls_stream *tls = connection->tls = tls_stream_new(context, host);

    while (tls != NULL) {
        tls_handshake(tls);
        send_sealed(connection);
        if (tls_has_failed(tls))
            return tls->failure;
        if (tls->established) {
            /* What came behind the handshake will cause no further event. */
            tls_read(tls, &connection->in.bytes);
            connection->in.ended = tls_has_failed(tls) || tls->peer_ended;
            return NULL;
        }
        if (connection->in.ended)
            return "it hung up in the TLS handshake, as a daemon does that is full or stopping";

        struct pollfd wait = connection_pollfd(connection);
        mlap_time left = until - clock_monotonic();
        int ready = left > 0 ? poll(&wait, 1, (int)(left * 1000 / MLAP_SECOND)) : 0;
        if (ready <= 0)
            return ready == 0 ? "the TLS handshake timed out" : strerror(errno);
        receive_sealed(connection);
    }
    return strerror(ENOMEM);
}

void secure_write(struct connection *connection)
{
    struct tls_stream *tls = connection->tls;
    struct text rest = buffer_text(&connection->out);

    while (send_sealed(connection) && rest.length > 0 && !tls_has_failed(tls))
        rest = text_after(rest, tls_write(tls, rest));
    buffer_drop(&connection->out, connection->out.length - rest.length);
    connection->in.ended |= tls_has_failed(tls);
}

void secure_read(struct connection *connection)
{
    struct tls_stream *tls = connection->tls;
    int error = lines_make_way(&connection->in);

    if (error != 0) {
        connection->error = error;
    } else if (!tls_has_failed(tls)) {
        receive_sealed(connection);
        tls_read(tls, &connection->in.bytes);
    }
    connection->in.ended |= error != 0 || tls_has_failed(tls) || tls->peer_ended;
}

void secure_stop(struct connection *connection)
{
    tls_end(connection->tls);
    send_sealed(connection);
    tls_stream_free(connection->tls);
}
