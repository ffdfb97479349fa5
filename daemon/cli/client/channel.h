/* A connection to the daemon that is made again when it breaks, and the name that it goes by. */
#ifndef CLI_CLIENT_CHANNEL_H
#define CLI_CLIENT_CHANNEL_H

#include "cli/client/connection.h"
#include "cli/client/reply.h"
#include "cli/client/target.h"
#include "tls/context.h"

/* The first flags of a command that uses a channel. */
enum {
    FLAG_NAME = TARGET_FLAG_COUNT,
    FLAG_TOKEN_FILE,
    FLAG_RETRY,
    FLAG_CA,
    FLAG_CERT,
    FLAG_KEY,
    CHANNEL_FLAG_COUNT
};

// clang-format off
#define CHANNEL_FLAGS(retry_default) \
    TARGET_FLAGS, \
    [FLAG_NAME] = {"name", "NAME", .help = "the client's name"}, \
    [FLAG_TOKEN_FILE] = {"token-file", "FILE", \
                         .help = "read its token here (default: $MLAP_TOKEN)"}, \
    [FLAG_RETRY] = {"retry", "DURATION", \
                    .help = "how long to try again (default: " retry_default ")"}, \
    [FLAG_CA] = {"ca", "FILE", .help = "for tls://, whom to trust (default: the system's CAs)"}, \
    [FLAG_CERT] = {"cert", "FILE", .help = "a client certificate, which gives the name"}, \
    [FLAG_KEY] = {"key", "FILE", .help = "its private key"}
// clang-format on

struct channel {
    struct target target;
    struct connection connection;
    const char *name; /* NULL if none. */
    char token[CONFIG_TOKEN_BYTES_MAX + 1];
    struct tls_context *tls; /* NULL unless the target is tls://. */
    struct tls_identity certified;

    mlap_time patience;   /* How long an outage may last. */
    bool expects_daemon;  /* It has been there, or the user said to wait for it. */
    mlap_time down_since; /* MLAP_NEVER unless there is an outage. */
    mlap_time pause;      /* The last between attempts. */
    mlap_time answer_by;  /* MLAP_NEVER once the daemon has answered on this connection. */
};

/* Reads the flags and finds the daemon. Returns an exit status. It does not connect. */
int channel_init(struct channel *channel, const struct arguments *arguments, mlap_time patience);

void channel_free(struct channel *channel);

/* For commands that send. A watcher leaves the name free, so a sender can share its certificate. */
void channel_take_certified_name(struct channel *channel);

static inline bool channel_is_down(const struct channel *channel)
{
    return channel->connection.fd < 0 || channel->connection.in.ended;
}

/* Connects afresh, with back-off. Returns false if interrupted, or after saying why it gave up. */
bool channel_connect(struct channel *channel);

/* Queues HELLO. A `from` of 0 asks for no history. */
void channel_greet(struct channel *channel, uint64_t from);

/* Ends the outage. Call it when the daemon has accepted what opens the conversation. */
void channel_established(struct channel *channel);

/* Writes and reads once, waiting at most until `until` or for `input`. Returns !interrupted(). */
bool channel_exchange(struct channel *channel, struct pollfd *input, mlap_time until);

/* Takes an ERR that concerns the connection. Drops that, or says why to give up and is false. */
bool channel_take_error(struct channel *channel, const struct reply *reply);

#endif
