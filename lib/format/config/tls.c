/* The `tls` key. Whoever loads the config reads the files. */
#include "format/config/reader.h"

#define TLS(field) .offset = offsetof(struct config_tls, field)

static void read_client_cert(struct reader *reader, const struct key *key, struct entry entry,
                             void *field)
{
    struct config_tls *tls = field;
    struct text text;

    (void)key;
    if (!expect_text(reader, entry, &text))
        return;
    tls->client_cert_optional = text_is_word(text, "optional");
    if (!tls->client_cert_optional && !text_is_word(text, "required"))
        accept_value(reader, entry, "expected required or optional");
    else if (tls->client_ca.line == 0)
        accept_value(reader, entry, "it needs 'client_ca', to verify certificates against");
}

void read_tls(struct reader *reader, const struct key *key, struct entry entry, void *field)
{
    static const struct key keys[] = {
        {"cert", read_secret_file, TLS(cert), .required = true},
        {"key", read_secret_file, TLS(key), .required = true},
        {"client_ca", read_secret_file, TLS(client_ca)},
        {.name = "client_cert", .read = read_client_cert},
        {0},
    };
    struct config *config = field;

    (void)key;
    config->has_tls = true;
    read_record(reader, entry, keys, &config->tls);
}
