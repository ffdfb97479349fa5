#include "mqtt/settings.h"

#include <stdio.h>

#define COPY(field, string) snprintf(field, sizeof(field), "%s", (string) != NULL ? (string) : "")

void settings_fill(struct settings *settings, const struct config_mqtt *mqtt)
{
    memcpy(settings->brokers, mqtt->brokers, sizeof(settings->brokers));
    settings->broker_count = mqtt->broker_count;
    settings->keepalive = mqtt->keepalive;
    COPY(settings->prefix, mqtt->prefix);
    COPY(settings->client_id, mqtt->client_id);
    COPY(settings->username, mqtt->username);
    COPY(settings->password, mqtt->password);
    COPY(settings->ca_file, mqtt->ca_file.path);
    COPY(settings->cert_file, mqtt->cert_file.path);
    COPY(settings->key_file, mqtt->key_file.path);
}

static bool same_broker(const struct config_broker *a, const struct config_broker *b)
{
    return strcmp(a->host, b->host) == 0 && a->port == b->port && a->tls == b->tls;
}

bool settings_equal(const struct settings *a, const struct settings *b)
{
    bool equal = a->broker_count == b->broker_count && a->keepalive == b->keepalive &&
                 strcmp(a->prefix, b->prefix) == 0 && strcmp(a->client_id, b->client_id) == 0 &&
                 strcmp(a->username, b->username) == 0 && strcmp(a->password, b->password) == 0 &&
                 strcmp(a->ca_file, b->ca_file) == 0 && strcmp(a->cert_file, b->cert_file) == 0 &&
                 strcmp(a->key_file, b->key_file) == 0;

    for (size_t i = 0; equal && i < a->broker_count; i++)
        equal = same_broker(&a->brokers[i], &b->brokers[i]);
    return equal;
}
