/* What a connection to the broker needs. It holds no pointer, so it can outlive its config. */
#ifndef MQTT_SETTINGS_H
#define MQTT_SETTINGS_H

#include <limits.h>

#include "format/config.h"

/* A string that was not given is empty. */
struct settings {
    struct config_broker brokers[CONFIG_BROKERS_MAX];
    size_t broker_count;
    mlap_time keepalive;
    char prefix[256];
    char client_id[384];
    char username[CONFIG_TOKEN_BYTES_MAX + 1];
    char password[CONFIG_PASSWORD_BYTES_MAX + 1];
    char ca_file[PATH_MAX], cert_file[PATH_MAX], key_file[PATH_MAX];
};

void settings_fill(struct settings *settings, const struct config_mqtt *mqtt);
bool settings_equal(const struct settings *a, const struct settings *b);

#endif
