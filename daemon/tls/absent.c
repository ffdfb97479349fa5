/* A build without OpenSSL. No context loads, so there is never a stream to work on. */
#include "tls/stream.h"

#ifndef MLAP_WITH_TLS

#define LACKING "this build has no TLS; install OpenSSL 3 (libssl-dev) and build again"

bool tls_server_load(const struct config *config, const char *path, struct tls_context **context,
                     struct buffer *messages)
{
    const struct config_secret_file *cert = &config->tls.cert;

    *context = NULL;
    if (cert->path != NULL)
        buffer_printf(messages, "%s:%u:%u: " LACKING "\n", path, cert->line, cert->column);
    return cert->path == NULL;
}

struct tls_context *tls_client_load(struct tls_client_files files, struct tls_identity *own,
                                    struct buffer *cause)
{
    (void)files, (void)own;
    buffer_add_string(cause, LACKING);
    return NULL;
}

bool tls_server_admits(const struct tls_context *context, const struct tls_identity *client)
{
    (void)context, (void)client;
    return false;
}

void tls_context_free(struct tls_context *context)
{
    (void)context;
}

struct tls_stream *tls_stream_new(const struct tls_context *context, const char *host)
{
    (void)context, (void)host;
    return NULL;
}

void tls_stream_free(struct tls_stream *stream)
{
    (void)stream;
}

void tls_handshake(struct tls_stream *stream)
{
    (void)stream;
}

void tls_read(struct tls_stream *stream, struct buffer *plain)
{
    (void)stream, (void)plain;
}

size_t tls_write(struct tls_stream *stream, struct text plain)
{
    (void)stream, (void)plain;
    return 0;
}

void tls_end(struct tls_stream *stream)
{
    (void)stream;
}

#endif
