#include "cli/client/channel.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/client/figure.h"
#include "cli/client/secure.h"
#include "cli/client/waiting.h"
#include "core/moment.h"
#include "format/value.h"
#include "os/clock.h"
#include "os/config_file.h"

#define PAUSE_MIN (MLAP_SECOND / 20)
#define PAUSE_MAX (2 * MLAP_SECOND)

/* The daemon says nothing while it searches its history. */
#define ANSWER_TIMEOUT (60 * MLAP_SECOND)

static int read_token(struct channel *channel, const char *path)
{
    const char *token = getenv("MLAP_TOKEN");
    struct buffer secret = {0};

    if (path == NULL && (token == NULL || token[0] == '\0'))
        return EXIT_SUCCESS;
    int error = path != NULL ? secret_file_read(path, &secret) : 0;
    struct text text = path != NULL ? buffer_text(&secret) : text_of(token);
    const char *problem = error != 0 ? strerror(error) : config_check_token(text);

    if (problem == NULL)
        snprintf(channel->token, sizeof(channel->token), "%.*s", TEXT_ARGS(text));
    buffer_free(&secret);
    if (problem != NULL)
        return failure("cannot use the token in %s: %s", path != NULL ? path : "$MLAP_TOKEN",
                       problem);
    return EXIT_SUCCESS;
}

static int load_tls(struct channel *channel, const struct arguments *arguments,
                    struct tls_client_files files)
{
    const char *certified = channel->certified.name;
    struct buffer cause = {0};

    channel->tls = tls_client_load(files, &channel->certified, &cause);
    if (channel->tls == NULL) {
        failure("%.*s", TEXT_ARGS(buffer_text(&cause)));
        buffer_free(&cause);
        return EXIT_FAILURE;
    }
    if (files.cert == NULL || channel->name == NULL || strcmp(channel->name, certified) == 0)
        return EXIT_SUCCESS;
    channel_free(channel);
    return usage_error(arguments->command, "--cert allows only the name '%s'", certified);
}

static int find_daemon(struct channel *channel, const struct arguments *arguments)
{
    const char *const *flags = arguments->flags;
    struct tls_client_files files = {flags[FLAG_CA], flags[FLAG_CERT], flags[FLAG_KEY]};
    bool wants_tls = files.ca != NULL || files.cert != NULL;

    if ((files.cert == NULL) != (files.key == NULL))
        return usage_error(arguments->command, "--cert and --key go together");
    int status = target_find(arguments, wants_tls ? TARGET_TLS : 0, &channel->target);
    if (status != EXIT_SUCCESS)
        return status;
    if (channel->target.address.kind == ADDRESS_TLS)
        return load_tls(channel, arguments, files);
    if (wants_tls)
        return usage_error(arguments->command, "--ca and --cert need a tls:// address, not %s",
                           channel->target.name);
    return EXIT_SUCCESS;
}

int channel_init(struct channel *channel, const struct arguments *arguments, mlap_time patience)
{
    const char *const *flags = arguments->flags;
    const char *problem = NULL;

    *channel = (struct channel){.connection.fd = -1,
                                .name = flags[FLAG_NAME],
                                .patience = patience,
                                .expects_daemon = flags[FLAG_RETRY] != NULL,
                                .down_since = MLAP_NEVER};
    if (flags[FLAG_RETRY] != NULL)
        problem = parse_duration(text_of(flags[FLAG_RETRY]), &channel->patience);
    if (problem != NULL)
        return bad_flag(arguments, FLAG_RETRY, problem);
    if (channel->name != NULL)
        problem = check_id(text_of(channel->name));
    if (problem != NULL)
        return bad_flag(arguments, FLAG_NAME, problem);
    if (channel->name == NULL && flags[FLAG_TOKEN_FILE] != NULL)
        return usage_error(arguments->command, "--token-file needs --name");

    int status = channel->name != NULL ? read_token(channel, flags[FLAG_TOKEN_FILE]) : EXIT_SUCCESS;
    return status == EXIT_SUCCESS ? find_daemon(channel, arguments) : status;
}

void channel_free(struct channel *channel)
{
    connection_close(&channel->connection);
    tls_context_free(channel->tls);
    channel->tls = NULL;
}

void channel_take_certified_name(struct channel *channel)
{
    if (channel->certified.name[0] != '\0')
        channel->name = channel->certified.name;
}

/* Only the first setback of an outage is worth a message. */
static void drop(struct channel *channel, struct text cause)
{
    if (channel->down_since == MLAP_NEVER) {
        failure("%s: %.*s%s", channel->target.name, TEXT_ARGS(cause),
                channel->patience > 0 ? "; trying again" : "");
        channel->down_since = clock_monotonic();
    }
    connection_close(&channel->connection);
}

static mlap_time patience_left(const struct channel *channel)
{
    return channel->patience - (clock_monotonic() - channel->down_since);
}

static bool pause_or_give_up(struct channel *channel)
{
    if (patience_left(channel) <= 0) {
        failure("gave up on %s after %s; --retry sets how long to try", channel->target.name,
                figure_of_span(channel->patience).string);
        return false;
    }
    channel->pause = next_pause(channel->pause, PAUSE_MIN, PAUSE_MAX);
    return sleep_for(time_min(channel->pause, patience_left(channel)));
}

/* Says so if TLS has failed in a way that no further attempt would mend. */
static bool is_hopeless(const struct channel *channel)
{
    const struct tls_stream *tls = channel->connection.tls;

    if (tls == NULL || !tls->hopeless)
        return false;
    failure("no TLS with %s: %s", channel->target.name, tls->failure);
    return true;
}

bool channel_connect(struct channel *channel)
{
    struct connection *connection = &channel->connection;

    /* In TLS 1.3, a client hears that its certificate is refused only after the handshake. */
    if (is_hopeless(channel))
        return false;
    if (connection->fd >= 0)
        drop(channel, text_of(connection_fate(connection)));
    while (channel->down_since == MLAP_NEVER || pause_or_give_up(channel)) {
        const char *cause = connection_open(connection, &channel->target.address);

        if (cause == NULL && channel->tls != NULL)
            cause = secure_start(connection, channel->tls, channel->target.address.name);
        if (cause == NULL) {
            channel->answer_by = clock_monotonic() + ANSWER_TIMEOUT;
            return true;
        }
        if (interrupted() || is_hopeless(channel))
            break;
        if (!channel->expects_daemon && connection->fd < 0) {
            target_explain(&channel->target, cause, connection->error);
            break;
        }
        drop(channel, text_of(cause));
    }
    return false;
}

void channel_greet(struct channel *channel, uint64_t from)
{
    struct buffer *out = &channel->connection.out;

    buffer_printf(out, "HELLO %s", channel->name);
    if (channel->token[0] != '\0')
        buffer_printf(out, " token=%s", channel->token);
    if (from > 0)
        buffer_printf(out, " from=%" PRIu64, from);
    buffer_add_char(out, '\n');
}

void channel_established(struct channel *channel)
{
    if (channel->down_since != MLAP_NEVER)
        failure("%s: connected", channel->target.name);
    channel->expects_daemon = true;
    channel->down_since = channel->answer_by = MLAP_NEVER;
    channel->pause = 0;
}

bool channel_exchange(struct channel *channel, struct pollfd *input, mlap_time until)
{
    struct connection *connection = &channel->connection;
    struct pollfd waits[] = {connection_pollfd(connection),
                             input != NULL ? *input : (struct pollfd){.fd = -1}};

    if (!wait_for(waits, 2, time_min(until, channel->answer_by)))
        return false;
    if (input != NULL)
        *input = waits[1];
    connection_exchange(connection, waits[0].revents);
    if (channel->answer_by != MLAP_NEVER && (waits[0].revents & POLLIN) != 0)
        channel->answer_by = clock_monotonic() + ANSWER_TIMEOUT;
    if (clock_monotonic() >= channel->answer_by)
        drop(channel, text_of("the daemon does not answer"));
    return true;
}

bool channel_take_error(struct channel *channel, const struct reply *reply)
{
    if (error_is_transient(reply->code)) {
        drop(channel, reply->rest);
        return true;
    }
    if (reply->code == ERROR_UNAUTHORIZED && channel->certified.name[0] != '\0')
        failure("%s does not admit '%s': %.*s", channel->target.name, channel->certified.name,
                TEXT_ARGS(reply->rest));
    else if (reply->code == ERROR_UNAUTHORIZED && channel->token[0] == '\0')
        failure("%s needs a token; give --name, and --token-file or $MLAP_TOKEN",
                channel->target.name);
    else if (reply->code == ERROR_UNAUTHORIZED)
        failure("%s does not accept this token for the name '%s'", channel->target.name,
                channel->name);
    else if (reply->code == ERROR_REPLACED)
        failure("another client took the name '%s'; each needs its own", channel->name);
    else
        failure("%.*s", TEXT_ARGS(reply->rest));
    return false;
}
