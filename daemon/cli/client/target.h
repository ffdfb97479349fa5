/* Finds the daemon: from --to, from a config, or at its usual addresses. */
#ifndef CLI_CLIENT_TARGET_H
#define CLI_CLIENT_TARGET_H

#include <limits.h>

#include "cli/command.h"
#include "format/address.h"
#include "format/config.h"

/* The first flags of every command that talks to the daemon. */
enum { FLAG_TO, FLAG_CONFIG, TARGET_FLAG_COUNT };

#define TARGET_FLAGS                                                                              \
    [FLAG_TO] = {"to", "ADDRESS", .help = "the daemon: tcp://HOST:PORT, tls://... or unix:PATH"}, \
    [FLAG_CONFIG] = {"config", "CONFIG", .help = "find the daemon through this config",           \
                     .letter = 'c'}

#define TARGET_HELP                                                                   \
    "\nWithout --to or -c, the daemon is found through the config in $MLAP_CONFIG,\n" \
    "or else the installed one.\n"

enum target_need {
    TARGET_CONTROL = 1, /* The control socket, rather than a listener. */
    TARGET_GUESS = 2,   /* The usual address will do even if the user named a useless config. */
    TARGET_TLS = 4,     /* Of a config's listeners, a tls:// one. */
};

struct target {
    struct address address;
    char name[ADDRESS_HOST_BYTES_MAX + sizeof("tcp://[]:65535")]; /* For messages. */
    char config_path[PATH_MAX];                                   /* Empty if there is none. */
};

/* Takes a set of target_need. Returns an exit status, having said what is wrong. */
int target_find(const struct arguments *arguments, unsigned needs, struct target *target);

/* Returns the path in $MLAP_CONFIG, or NULL. */
const char *target_default_config(void);

/* Returns false, having said so, if the config has `instances` and none is chosen. */
bool target_knows_instance(const struct config *config, const char *path);

/* Says why connection_open() failed with this cause and errno, and what to do about it. */
void target_explain(const struct target *target, const char *cause, int error);

#endif
