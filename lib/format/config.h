/* A config file, checked and expanded. docs/config.md describes each key. */
#ifndef FORMAT_CONFIG_H
#define FORMAT_CONFIG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "format/address.h"
#include "format/buffer.h"
#include "format/terms.h"
#include "format/text.h"
#include "mlap/policy.h"
#include "mlap/tree.h"

enum {
    CONFIG_BYTES_MAX = 128 * 1024 * 1024,
    CONFIG_TOKEN_BYTES_MAX = 256,
    CONFIG_PASSWORD_BYTES_MAX = 4096,
    CONFIG_LISTENERS_MAX = 64,
    CONFIG_BROKERS_MAX = 8
};

struct config_listener {
    struct address address; /* A TCP host is a numeric address; "localhost" is 127.0.0.1. */
    int mode;               /* Of a Unix socket; -1 if not given. */
    char *group;            /* Of a Unix socket; NULL if not given. */
};

/* Subtrees, by the paths of their tops. An empty path is the whole tree. */
struct config_scope {
    const char *const *paths;
    size_t count;
    bool given;
    bool excludes; /* It is all but these, which are in the order of path_compare(). */
};

/* A file that only the daemon has to read, with the place where the config names it. */
struct config_secret_file {
    char *path; /* NULL if not given. */
    uint32_t line, column;
};

struct config_tls {
    struct config_secret_file cert, key, client_ca;
    bool client_cert_optional;
};

static inline bool config_requires_certificates(const struct config_tls *tls)
{
    return tls->client_ca.path != NULL && !tls->client_cert_optional;
}

struct config_client {
    char *name;
    char *token; /* NULL until token_file is read; with neither, it needs a certificate. */
    struct config_secret_file token_file;
    struct config_scope send;
    struct config_scope subscribe;
};

struct config_broker {
    char host[ADDRESS_HOST_BYTES_MAX + 1];
    uint16_t port;
    bool tls;
};

struct config_mqtt {
    struct config_broker brokers[CONFIG_BROKERS_MAX];
    size_t broker_count; /* 0 if the config has no `mqtt`. */
    const char *prefix;
    const char *client_id; /* With the instance's name, if there is one. */
    const char *username;  /* NULL if not given. */
    const char *password;  /* NULL until whoever loads the config has read password_file. */
    struct config_secret_file password_file, ca_file, cert_file, key_file;
    mlap_time keepalive;
    bool confirm_after_sync;
    struct config_client rights; /* Only its two scopes are set. */
    uint32_t line, column;
};

struct config_limits {
    uint64_t line_bytes;
    uint64_t curve_points; /* At most CURVE_POINTS_MAX. */
    uint64_t nodes;
    mlap_time future; /* How far ahead `at` may be. */
    mlap_time past;   /* How far back. */
    uint64_t pending, pending_bytes;
    uint64_t client_pending, client_pending_bytes;
    uint64_t connections;
    uint64_t output_bytes, total_output_bytes;
    mlap_time auth_timeout, write_timeout, half_close_timeout;
};

/* The topmost node of a branch that has several children, and where the file names it. */
struct config_fork {
    uint32_t node;
    uint32_t line, column; /* 0 if there is none. */
};

#define CONFIG_FORK_ERROR \
    "onlline needs a branch that is a path, but this one forks at %s; onltreed takes any tree"

struct config {
    struct mlap_tree *tree;
    struct mlap_policy *policies; /* One per branch. */
    struct mlap_policy policy;    /* The file's own, which branches inherit. */
    uint64_t max_batch;           /* 0 if not given. */
    mlap_time deadline_lead;
    mlap_time tick;          /* 0 if not given. */
    struct config_fork fork; /* Of the first branch that is not a path. */

    struct config_listener *listeners;
    size_t listener_count;
    bool has_listen; /* If not, `listeners` holds the default. */
    bool has_control, has_metrics;
    struct address control, metrics;
    bool has_tls;
    struct config_tls tls;
    bool has_clients;
    bool allow_anonymous;
    struct config_client *clients;
    size_t client_count;

    struct config_mqtt mqtt;
    const bool *branches; /* Whether this daemon takes each branch. NULL if it takes all. */
    bool has_instances;
    const char *instance; /* The one of them whose keys are in force, or NULL. */

    char *state_folder; /* NULL if not given. */
    mlap_time retain_age;
    uint64_t retain_bytes;
    struct config_limits limits;

    struct config_defaults *defaults; /* Read through config_node_defaults(). */
    struct buffer owned; /* Pointers to the strings and arrays that go with the config. */
};

/*
 * Returns NULL after writing to `errors` one line for each of the first few problems, as
 * "PATH:LINE:COLUMN: cause". `path` is only a name here, and the start of relative paths.
 */
struct config *config_parse(struct text yaml, const char *path, struct buffer *errors);

/* The same, for the one of its `instances` that is named, unless it has none or that is NULL. */
struct config *config_parse_instance(struct text yaml, const char *path, const char *instance,
                                     struct buffer *errors);

/* Accepts NULL. */
void config_free(struct config *config);

/* Returns a copy that lives as long as the config, or NULL if memory is short. */
void *config_keep(struct config *config, const void *bytes, size_t length);

/* An address beyond loopback needs `clients`, `allow_anonymous`, or required certificates. */
bool config_may_listen(const struct config *config, const struct address *address);

/* NULL if there is none of that name. */
const struct config_client *config_find_client(const struct config *config, struct text name);

/* Takes a path without a slash at either end. */
bool config_scope_has(const struct config_scope *scope, struct text path);

/* Whether this daemon takes the path's branch. A path in none counts as in the tree's first. */
bool config_answers_for(const struct config *config, struct text path);

/* Whether the file has `instances`, and none of them was chosen. */
static inline bool config_lacks_instance(const struct config *config)
{
    return config->has_instances && config->instance == NULL;
}

/* Returns as the parsers of value.h do. */
const char *config_check_token(struct text token);

/* Each field from the nearest place that sets it: the node, its ancestors, then the file. */
const struct terms *config_node_defaults(const struct config *config, uint32_t node);

#endif
