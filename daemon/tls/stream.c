#include "tls/library.h"

#ifdef MLAP_WITH_TLS

#include <stdio.h>
#include <stdlib.h>

enum { RECORD_BYTES = 16 * 1024, SEALED_BYTES_MAX = 3 * RECORD_BYTES, OUT_BYTES_MAX = 256 * 1024 };

/* OpenSSL's own memory BIO never gives memory back, and most connections are idle. */
static BIO_METHOD *buffers;

/* A stream, with how much of its `in` OpenSSL has taken during the present call. */
struct whole_stream {
    struct tls_stream stream;
    size_t taken;
};

static int take_input(BIO *bio, char *bytes, size_t size, size_t *count)
{
    struct whole_stream *whole = BIO_get_data(bio);
    struct text rest = text_after(buffer_text(&whole->stream.in), whole->taken);

    *count = rest.length < size ? rest.length : size;
    memcpy(bytes, rest.bytes, *count);
    whole->taken += *count;
    BIO_clear_retry_flags(bio);
    if (*count == 0)
        BIO_set_retry_read(bio);
    return *count > 0;
}

/* A peer could otherwise pile up alerts, by provoking them and not reading. */
static int add_output(BIO *bio, const char *bytes, size_t size, size_t *count)
{
    struct tls_stream *stream = BIO_get_data(bio);

    if (stream->out.length > OUT_BYTES_MAX) {
        snprintf(stream->failure, sizeof(stream->failure), "it leaves TLS messages unread");
        return 0;
    }
    buffer_add(&stream->out, bytes, size);
    *count = size;
    return !stream->out.failed;
}

static long control(BIO *bio, int command, long number, void *pointer)
{
    (void)bio;
    (void)number;
    (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static void define_buffers(void)
{
    buffers = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "buffers");
    if (buffers == NULL)
        return;
    BIO_meth_set_read_ex(buffers, take_input);
    BIO_meth_set_write_ex(buffers, add_output);
    BIO_meth_set_ctrl(buffers, control);
}

static bool expect_host(SSL *ssl, const char *host)
{
    char name[ADDRESS_HOST_BYTES_MAX + 1];

    /* The zone of an IPv6 address means something only on this machine. */
    snprintf(name, sizeof(name), "%.*s", (int)strcspn(host, "%"), host);
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), name) == 1)
        return true;
    /* Or a client's certificate from the same authority could pass for the host of its name. */
    SSL_set_hostflags(ssl,
                      X509_CHECK_FLAG_NEVER_CHECK_SUBJECT | X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return SSL_set1_host(ssl, name) == 1 && SSL_set_tlsext_host_name(ssl, name) == 1;
}

struct tls_stream *tls_stream_new(const struct tls_context *context, const char *host)
{
    static CRYPTO_ONCE once = CRYPTO_ONCE_STATIC_INIT;
    struct whole_stream *whole = calloc(1, sizeof(*whole));
    SSL *ssl = SSL_new(context->ssl);
    BIO *bio = CRYPTO_THREAD_run_once(&once, define_buffers) && buffers ? BIO_new(buffers) : NULL;

    if (whole == NULL || ssl == NULL || bio == NULL || SSL_set_app_data(ssl, whole) != 1 ||
        (host != NULL && !expect_host(ssl, host))) {
        BIO_free(bio);
        SSL_free(ssl);
        free(whole);
        return NULL;
    }
    BIO_set_data(bio, whole);
    BIO_set_init(bio, 1);
    SSL_set_bio(ssl, bio, bio);
    (host != NULL ? SSL_set_connect_state : SSL_set_accept_state)(ssl);
    whole->stream.ssl = ssl;
    return &whole->stream;
}

void tls_stream_free(struct tls_stream *stream)
{
    if (stream == NULL)
        return;
    SSL_free(stream->ssl);
    buffer_free(&stream->in);
    buffer_free(&stream->out);
    free(stream);
}

/* Ends a call into OpenSSL that returned `result`. */
static void settle(struct tls_stream *stream, int result)
{
    struct whole_stream *whole = (struct whole_stream *)stream;
    int error = SSL_get_error(stream->ssl, result);

    if (stream->in.failed || stream->out.failed)
        snprintf(stream->failure, sizeof(stream->failure), "out of memory");
    else if (error == SSL_ERROR_ZERO_RETURN && stream->established)
        stream->peer_ended = true;
    else if (error != SSL_ERROR_NONE && error != SSL_ERROR_WANT_READ)
        tls_explain_failure(stream);
    buffer_drop(&stream->in, whole->taken);
    whole->taken = 0;
    if (stream->in.length == 0)
        buffer_free(&stream->in);
}

void tls_handshake(struct tls_stream *stream)
{
    ERR_clear_error();
    int result = SSL_do_handshake(stream->ssl);

    settle(stream, result);
    stream->established = result == 1 && !tls_has_failed(stream);
}

void tls_read(struct tls_stream *stream, struct buffer *plain)
{
    int count = 1;

    ERR_clear_error();
    while (count > 0 && buffer_reserve(plain, RECORD_BYTES)) {
        count = SSL_read(stream->ssl, plain->bytes + plain->length, RECORD_BYTES);
        plain->length += count > 0 ? (size_t)count : 0;
    }
    stream->in.failed |= plain->failed;
    settle(stream, count);
}

size_t tls_write(struct tls_stream *stream, struct text plain)
{
    ERR_clear_error();
    int count = SSL_write(stream->ssl, plain.bytes,
                          plain.length < SEALED_BYTES_MAX ? (int)plain.length : SEALED_BYTES_MAX);

    if (count > 0)
        return (size_t)count;
    tls_explain_failure(stream);
    return 0;
}

void tls_end(struct tls_stream *stream)
{
    if (stream->established && !tls_has_failed(stream) &&
        (SSL_get_shutdown(stream->ssl) & SSL_SENT_SHUTDOWN) == 0)
        SSL_shutdown(stream->ssl);
}

#endif
