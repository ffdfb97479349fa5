/* Turns OpenSSL's errors into a cause and a cure. */
#include "tls/library.h"

#ifdef MLAP_WITH_TLS

#include <stdio.h>

struct explanation {
    long code;
    const char *by_server, *by_client;
};

static const struct explanation CHAIN_CURES[] = {
    {X509_V_ERR_CERT_HAS_EXPIRED, "renew it, or check the clock", "renew it, or check the clock"},
    {X509_V_ERR_CERT_NOT_YET_VALID, "check the clock", "check the clock"},
    {X509_V_ERR_HOSTNAME_MISMATCH, "", "--to must use one of its alternative names"},
    {X509_V_ERR_IP_ADDRESS_MISMATCH, "", "--to must use one of its alternative names"},
    {X509_V_ERR_INVALID_PURPOSE, "it must allow clientAuth", "it must allow serverAuth"},
    {0, "it must come from `client_ca`", "name the authority that signed it with --ca"},
};

/* Trying again would change none of these. */
static const struct explanation REFUSALS[] = {
    {SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE, "it has no certificate, and one is required", NULL},
    {SSL_R_UNSUPPORTED_PROTOCOL, "it needs TLS 1.2 or later", "it offers no TLS 1.2 or later"},
    {SSL_R_TLSV1_ALERT_PROTOCOL_VERSION, NULL, "it offers no TLS 1.2 or later"},
    {SSL_R_WRONG_VERSION_NUMBER, NULL, "that port does not speak TLS; is it a tcp:// listener?"},
    {SSL_R_TLSV13_ALERT_CERTIFICATE_REQUIRED, NULL,
     "it requires a client certificate; give --cert and --key"},
    {SSL_R_SSLV3_ALERT_HANDSHAKE_FAILURE, NULL,
     "it refused the handshake; it may require --cert and --key"},
    {SSL_R_TLSV1_ALERT_UNKNOWN_CA, "it does not trust the daemon's certificate",
     "it does not trust the authority that signed --cert"},
    {SSL_R_TLSV1_ALERT_DECRYPT_ERROR, "it finds the daemon's signature wrong",
     "it finds the signature of --cert wrong"},
    {SSL_R_SSLV3_ALERT_CERTIFICATE_EXPIRED, "it says that the daemon's certificate has expired",
     "it says that --cert has expired"},
    {SSL_R_SSLV3_ALERT_BAD_CERTIFICATE, "it refuses the daemon's certificate",
     "it refuses --cert; its log says why"},
    {SSL_R_SSLV3_ALERT_CERTIFICATE_UNKNOWN, "it refuses the daemon's certificate",
     "it refuses --cert; its log says why"},
    {SSL_R_SSLV3_ALERT_UNSUPPORTED_CERTIFICATE, "it refuses the daemon's kind of certificate",
     "it says that --cert is not meant for a client"},
    {0, NULL, NULL},
};

static const char *look_up(const struct explanation *table, long code, bool server)
{
    while (table->code != 0 && table->code != code)
        table++;
    return server ? table->by_server : table->by_client;
}

void tls_explain_failure(struct tls_stream *stream)
{
    bool server = SSL_is_server(stream->ssl);
    long verdict = SSL_get_verify_result(stream->ssl);
    unsigned long error = ERR_peek_error();
    const char *refusal =
        ERR_GET_LIB(error) == ERR_LIB_SSL ? look_up(REFUSALS, ERR_GET_REASON(error), server) : NULL;
    const char *reason = tls_take_reason();

    stream->hopeless = verdict != X509_V_OK || refusal != NULL;
    if (tls_has_failed(stream))
        return;
    if (verdict != X509_V_OK)
        snprintf(stream->failure, sizeof(stream->failure), "its certificate is refused (%s); %s",
                 X509_verify_cert_error_string(verdict), look_up(CHAIN_CURES, verdict, server));
    else
        snprintf(stream->failure, sizeof(stream->failure), "%s",
                 refusal != NULL ? refusal : reason);
}

#endif
