/*
 * One end of a TLS connection, from bytes to bytes. It has no socket, so any thread may work on it,
 * one at a time.
 *
 * It is never told that the peer's bytes have ended, and so can go on writing after a bare FIN.
 * That is safe because a line counts only with its line feed.
 */
#ifndef TLS_STREAM_H
#define TLS_STREAM_H

#include "tls/context.h"

struct tls_stream {
    struct buffer in;  /* The caller appends what it receives. */
    struct buffer out; /* The caller sends this, and calls tls_sent(). */
    struct tls_identity client;
    char failure[256]; /* Empty until it fails. */
    bool hopeless;     /* It failed over certificates or versions, so a retry would fail too. */
    bool established;
    bool peer_ended; /* With close_notify. */
    struct ssl_st *ssl;
};

/* Whether these, the first bytes of a connection, could open a handshake. */
static inline bool tls_is_greeting(struct text bytes)
{
    return bytes.length > 0 && bytes.bytes[0] == '\x16' &&
           (bytes.length == 1 || bytes.bytes[1] == '\x03');
}

/* A client names the `host` that it expects, and a server gives NULL. NULL if memory is short. */
struct tls_stream *tls_stream_new(const struct tls_context *context, const char *host);

/* Accepts NULL. */
void tls_stream_free(struct tls_stream *stream);

static inline bool tls_has_failed(const struct tls_stream *stream)
{
    return stream->failure[0] != '\0';
}

/* Goes as far as `in` allows, which may take milliseconds. */
void tls_handshake(struct tls_stream *stream);

/* Appends what the whole records of `in` hold. */
void tls_read(struct tls_stream *stream, struct buffer *plain);

/* Seals a few records into `out`, and returns how many bytes of `plain` they hold. */
size_t tls_write(struct tls_stream *stream, struct text plain);

/* Adds close_notify to `out`, once. */
void tls_end(struct tls_stream *stream);

static inline void tls_sent(struct tls_stream *stream, size_t bytes)
{
    buffer_drop(&stream->out, bytes);
    if (stream->out.length == 0)
        buffer_free(&stream->out);
}

#endif
