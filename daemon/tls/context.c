#include "tls/library.h"

#ifdef MLAP_WITH_TLS

#include <stdlib.h>

#include "format/escape.h"

void tls_context_free(struct tls_context *context)
{
    if (context == NULL)
        return;
    SSL_CTX_free(context->ssl);
    buffer_free(&context->authorities);
    free(context);
}

static struct tls_context *context_new(const SSL_METHOD *method)
{
    struct tls_context *context = calloc(1, sizeof(*context));

    /* OpenSSL's own clean-up at exit would come before the pool's threads have ended. */
    if (context != NULL && OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT, NULL) == 1)
        context->ssl = SSL_CTX_new(method);
    if (context == NULL || context->ssl == NULL) {
        tls_context_free(context);
        return NULL;
    }
    /* The system's settings may ask for more than this, but not for less. */
    if (SSL_CTX_get_min_proto_version(context->ssl) < TLS1_2_VERSION)
        SSL_CTX_set_min_proto_version(context->ssl, TLS1_2_VERSION);
    /* Without resumption, every connection is verified against the files that are in force. */
    SSL_CTX_set_options(context->ssl, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
    SSL_CTX_set_session_cache_mode(context->ssl, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context->ssl, 0);
    SSL_CTX_set_mode(context->ssl, SSL_MODE_RELEASE_BUFFERS | SSL_MODE_NO_AUTO_CHAIN);
    return context;
}

/* Judged within the handshake, so that the client is sent an alert. */
static int verify_client(int trusted, X509_STORE_CTX *chain)
{
    const SSL *ssl = X509_STORE_CTX_get_ex_data(chain, SSL_get_ex_data_X509_STORE_CTX_idx());
    struct tls_stream *stream = SSL_get_app_data(ssl);

    if (!trusted || X509_STORE_CTX_get_error_depth(chain) > 0)
        return trusted;
    const STACK_OF(X509) *links = X509_STORE_CTX_get0_chain(chain);
    const char *cause = tls_name_of(sk_X509_value(links, 0), &stream->client);

    if (cause == NULL &&
        !tls_digest_key(sk_X509_value(links, sk_X509_num(links) - 1), stream->client.authority))
        cause = "out of memory";
    if (cause != NULL) {
        snprintf(stream->failure, sizeof(stream->failure), "%s", cause);
        X509_STORE_CTX_set_error(chain, X509_V_ERR_CERT_REJECTED);
    }
    return cause == NULL;
}

/* Where messages about the config's files go. */
struct report {
    const char *config_path;
    struct buffer *messages;
};

static bool accept_file(struct report report, const char *kind,
                        const struct config_secret_file *file, const char *cause)
{
    if (cause != NULL)
        buffer_printf(report.messages, "%s:%u:%u: cannot use the %s file %s: %s\n",
                      report.config_path, file->line, file->column, kind,
                      quote(text_of(file->path)).string, cause);
    return cause == NULL;
}

/* Not an error: the clock may be the one that is wrong, and other listeners should still start. */
static void warn_of_dates(struct report report, const struct config_secret_file *file,
                          const X509 *certificate)
{
    bool expired = X509_cmp_current_time(X509_get0_notAfter(certificate)) < 0;
    char date[sizeof("2000-01-01 00:00:00")] = "";
    struct tm parts;

    if (!expired && X509_cmp_current_time(X509_get0_notBefore(certificate)) < 0)
        return;
    if (ASN1_TIME_to_tm((expired ? X509_get0_notAfter : X509_get0_notBefore)(certificate), &parts))
        strftime(date, sizeof(date), "%Y-%m-%d %H:%M:%S", &parts);
    buffer_printf(report.messages,
                  "%s:%u:%u: a certificate in %s %s %s UTC; handshakes that need it will fail\n",
                  report.config_path, file->line, file->column, quote(text_of(file->path)).string,
                  expired ? "expired at" : "is not valid until", date);
}

static bool use_own_files(struct tls_context *context, const struct config_tls *tls,
                          struct report report)
{
    STACK_OF(X509) *chain = NULL;

    if (!accept_file(report, "certificate", &tls->cert, tls_use_chain(context, tls->cert.path)) ||
        !accept_file(report, "key", &tls->key, tls_use_key(context, tls->key.path)))
        return false;
    warn_of_dates(report, &tls->cert, SSL_CTX_get0_certificate(context->ssl));
    SSL_CTX_get0_chain_certs(context->ssl, &chain);
    for (int i = 0; i < sk_X509_num(chain); i++)
        warn_of_dates(report, &tls->cert, sk_X509_value(chain, i));
    return true;
}

static bool ask_for_certificates(struct tls_context *context, const struct config_tls *tls,
                                 struct report report)
{
    const struct config_secret_file *file = &tls->client_ca;

    if (!accept_file(report, "CA", file, tls_use_authorities(context, file->path)))
        return false;
    const STACK_OF(X509_OBJECT) *all =
        X509_STORE_get0_objects(SSL_CTX_get_cert_store(context->ssl));
    for (int i = 0; i < sk_X509_OBJECT_num(all); i++)
        warn_of_dates(report, file, X509_OBJECT_get0_X509(sk_X509_OBJECT_value(all, i)));

    context->requires_certificate = config_requires_certificates(tls);
    SSL_CTX_set_verify(context->ssl,
                       SSL_VERIFY_PEER |
                           (context->requires_certificate ? SSL_VERIFY_FAIL_IF_NO_PEER_CERT : 0),
                       verify_client);
    return true;
}

bool tls_server_load(const struct config *config, const char *path, struct tls_context **context,
                     struct buffer *messages)
{
    const struct config_tls *tls = &config->tls;
    struct report report = {path, messages};

    *context = NULL;
    if (tls->cert.path == NULL)
        return true;
    struct tls_context *made = context_new(TLS_server_method());
    if (made == NULL) {
        buffer_printf(messages, "%s: cannot set up TLS: %s\n", path, tls_take_reason());
        return false;
    }
    if (use_own_files(made, tls, report) &&
        (tls->client_ca.path == NULL || ask_for_certificates(made, tls, report)))
        *context = made;
    else
        tls_context_free(made);
    return *context != NULL;
}

bool tls_server_admits(const struct tls_context *context, const struct tls_identity *client)
{
    if (client->name[0] == '\0')
        return context == NULL || !context->requires_certificate;
    for (size_t at = 0; context != NULL && at < context->authorities.length;
         at += TLS_DIGEST_BYTES) {
        if (memcmp(context->authorities.bytes + at, client->authority, TLS_DIGEST_BYTES) == 0)
            return true;
    }
    return false;
}

static bool accept_client_file(const char *kind, const char *path, const char *problem,
                               struct buffer *cause)
{
    if (problem != NULL)
        buffer_printf(cause, "cannot use the %s file %s: %s", kind, quote(text_of(path)).string,
                      problem);
    return problem == NULL;
}

static bool use_client_files(struct tls_context *context, struct tls_client_files files,
                             struct tls_identity *own, struct buffer *cause)
{
    if (files.ca == NULL)
        SSL_CTX_set_default_verify_paths(context->ssl);
    else if (!accept_client_file("CA", files.ca, tls_use_authorities(context, files.ca), cause))
        return false;
    if (files.cert == NULL)
        return true;

    const char *problem = tls_use_chain(context, files.cert);
    if (problem == NULL)
        problem = tls_name_of(SSL_CTX_get0_certificate(context->ssl), own);
    return accept_client_file("certificate", files.cert, problem, cause) &&
           accept_client_file("key", files.key, tls_use_key(context, files.key), cause);
}

struct tls_context *tls_client_load(struct tls_client_files files, struct tls_identity *own,
                                    struct buffer *cause)
{
    struct tls_context *context = context_new(TLS_client_method());

    if (context == NULL) {
        buffer_printf(cause, "cannot set up TLS: %s", tls_take_reason());
        return NULL;
    }
    SSL_CTX_set_verify(context->ssl, SSL_VERIFY_PEER, NULL);
    if (use_client_files(context, files, own, cause))
        return context;
    tls_context_free(context);
    return NULL;
}

#endif
