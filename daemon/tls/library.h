/* What the files that use OpenSSL share. */
#ifndef TLS_LIBRARY_H
#define TLS_LIBRARY_H

#include "tls/stream.h"

#ifdef MLAP_WITH_TLS

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

struct tls_context {
    SSL_CTX *ssl;
    struct buffer authorities; /* The digests of the keys that it trusts. */
    bool requires_certificate;
};

/* These read PEM files. They return NULL, or why the file is of no use. */
const char *tls_use_chain(struct tls_context *context, const char *path);
const char *tls_use_key(struct tls_context *context, const char *path);
const char *tls_use_authorities(struct tls_context *context, const char *path);

/* Reads the subject's one common name. Returns NULL, or why that is no client's name. */
const char *tls_name_of(const X509 *certificate, struct tls_identity *identity);

bool tls_digest_key(const X509 *certificate, unsigned char digest[TLS_DIGEST_BYTES]);

/* Empties this thread's queue of errors, and returns the reason of the first. */
const char *tls_take_reason(void);

/* Notes why the last call on the stream failed. */
void tls_explain_failure(struct tls_stream *stream);

#endif
#endif
