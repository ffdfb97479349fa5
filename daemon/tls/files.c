/* Certificates and keys from PEM files. */
#include "tls/library.h"

#ifdef MLAP_WITH_TLS

#include <errno.h>
#include <stdio.h>

typedef const char *certificate_user(struct tls_context *context, X509 *certificate, bool first);

const char *tls_take_reason(void)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());

    ERR_clear_error();
    return reason != NULL ? reason : "OpenSSL gives no reason";
}

static const char *describe_errno(void)
{
    static _Thread_local char text[128];

    return strerror_r(errno, text, sizeof(text));
}

/* Left to itself, OpenSSL would ask at the terminal. */
static int refuse_passphrase(char *passphrase, int size, int writing, void *asked)
{
    (void)writing;
    memset(passphrase, 0, (size_t)size);
    *(bool *)asked = true;
    return -1;
}

static const char *read_certificates(struct tls_context *context, FILE *file, certificate_user *use)
{
    for (bool first = true;; first = false) {
        X509 *certificate = PEM_read_X509_AUX(file, NULL, refuse_passphrase, &(bool){false});

        if (certificate == NULL && ferror(file))
            return describe_errno();
        if (certificate == NULL && ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE)
            return "a certificate in it is damaged or cut short";
        if (certificate == NULL)
            return first ? "it holds no certificate in PEM form" : NULL;

        const char *cause = use(context, certificate, first);
        X509_free(certificate);
        if (cause != NULL)
            return cause;
    }
}

static const char *use_certificates(struct tls_context *context, const char *path,
                                    certificate_user *use)
{
    FILE *file = fopen(path, "re");

    if (file == NULL)
        return describe_errno();
    const char *cause = read_certificates(context, file, use);
    fclose(file);
    ERR_clear_error();
    return cause;
}

static const char *add_to_chain(struct tls_context *context, X509 *certificate, bool first)
{
    long added = first ? SSL_CTX_use_certificate(context->ssl, certificate)
                       : SSL_CTX_add1_chain_cert(context->ssl, certificate);

    return added == 1 ? NULL : tls_take_reason();
}

const char *tls_use_chain(struct tls_context *context, const char *path)
{
    return use_certificates(context, path, add_to_chain);
}

bool tls_digest_key(const X509 *certificate, unsigned char digest[TLS_DIGEST_BYTES])
{
    return X509_pubkey_digest(certificate, EVP_sha256(), digest, NULL) == 1;
}

static const char *add_authority(struct tls_context *context, X509 *certificate, bool first)
{
    unsigned char digest[TLS_DIGEST_BYTES];

    (void)first;
    if (!tls_digest_key(certificate, digest) ||
        X509_STORE_add_cert(SSL_CTX_get_cert_store(context->ssl), certificate) != 1)
        return tls_take_reason();
    buffer_add(&context->authorities, digest, sizeof(digest));
    return context->authorities.failed ? "out of memory" : NULL;
}

const char *tls_use_authorities(struct tls_context *context, const char *path)
{
    /* So that trust can rest on one intermediate, without all else that its root has signed. */
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context->ssl), X509_V_FLAG_PARTIAL_CHAIN);
    return use_certificates(context, path, add_authority);
}

const char *tls_use_key(struct tls_context *context, const char *path)
{
    FILE *file = fopen(path, "re");
    bool encrypted = false;
    const char *cause = NULL;

    if (file == NULL)
        return describe_errno();
    EVP_PKEY *key = PEM_read_PrivateKey(file, NULL, refuse_passphrase, &encrypted);
    if (key == NULL && encrypted)
        cause = "it is encrypted; `openssl pkey -in OLD -out NEW` removes the passphrase";
    else if (key == NULL)
        cause = "it holds no private key in PEM form";
    else if (X509_check_private_key(SSL_CTX_get0_certificate(context->ssl), key) != 1)
        cause = "it does not belong to the certificate, which must be the first in its file";
    else if (SSL_CTX_use_PrivateKey(context->ssl, key) != 1)
        cause = tls_take_reason();
    EVP_PKEY_free(key);
    fclose(file);
    ERR_clear_error();
    return cause;
}

const char *tls_name_of(const X509 *certificate, struct tls_identity *identity)
{
    const X509_NAME *subject = X509_get_subject_name(certificate);
    int index = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);
    unsigned char *bytes = NULL;

    if (index < 0 || X509_NAME_get_index_by_NID(subject, NID_commonName, index) >= 0)
        return "a client's certificate needs exactly one common name (CN)";
    int length =
        ASN1_STRING_to_UTF8(&bytes, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, index)));
    /* Checked with its length, so that a NUL cannot cut it down to another's name. */
    struct text name = {(const char *)bytes, length > 0 ? (size_t)length : 0};
    bool valid = check_id(name) == NULL;

    if (valid)
        snprintf(identity->name, sizeof(identity->name), "%.*s", TEXT_ARGS(name));
    OPENSSL_free(bytes);
    return valid ? NULL
                 : "a client's common name (CN) must be 1 to 64 printable ASCII characters, "
                   "without space, comma or equals sign";
}

#endif
