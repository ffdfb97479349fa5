/*
 * Certificates, keys and the rules of TLS, for either end. Any thread may load a context.
 *
 * Only daemon/tls knows OpenSSL. In a build without it no context can be loaded, and the attempt
 * says why.
 */
#ifndef TLS_CONTEXT_H
#define TLS_CONTEXT_H

#include "format/config.h"
#include "format/value.h"

struct tls_context;

enum { TLS_DIGEST_BYTES = 32 };

/* Who a certificate says that its holder is. */
struct tls_identity {
    char name[ID_BYTES_MAX + 1];               /* Empty without a certificate. */
    unsigned char authority[TLS_DIGEST_BYTES]; /* A digest of the trusted key behind it. */
};

/*
 * Loads the files that the config at `path` names; without `tls`, *context is NULL. Writes lines to
 * `messages`: warnings, and the cause if it returns false.
 */
bool tls_server_load(const struct config *config, const char *path, struct tls_context **context,
                     struct buffer *messages);

/* Whether a client that was let in earlier would be now. A NULL context trusts no certificate. */
bool tls_server_admits(const struct tls_context *context, const struct tls_identity *client);

struct tls_client_files {
    const char *ca;         /* NULL for the system's store. */
    const char *cert, *key; /* Both, or neither. */
};

/* Fills in the name of `own`. Returns NULL after writing the cause, without a line ending. */
struct tls_context *tls_client_load(struct tls_client_files files, struct tls_identity *own,
                                    struct buffer *cause);

/* Accepts NULL. Its streams live on. */
void tls_context_free(struct tls_context *context);

/* As tls_server_load(), keeping nothing. */
static inline bool tls_server_check(const struct config *config, const char *path,
                                    struct buffer *messages)
{
    struct tls_context *context = NULL;
    bool loaded = tls_server_load(config, path, &context, messages);

    tls_context_free(context);
    return loaded;
}

#endif
