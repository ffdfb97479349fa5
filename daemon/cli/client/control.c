#include "cli/client/control.h"

#include "cli/client/figure.h"
#include "cli/client/waiting.h"
#include "format/escape.h"
#include "os/clock.h"

int control_open(struct control *control, const struct arguments *arguments, unsigned needs)
{
    *control = (struct control){.connection.fd = -1, .patience = 60 * MLAP_SECOND};
    int status = target_find(arguments, needs | TARGET_CONTROL, &control->target);
    if (status != EXIT_SUCCESS)
        return status;

    const char *cause = connection_open(&control->connection, &control->target.address);
    if (cause == NULL)
        return EXIT_SUCCESS;
    target_explain(&control->target, cause, control->connection.error);
    return EXIT_FAILURE;
}

bool control_read(struct control *control, struct reply *reply)
{
    struct connection *connection = &control->connection;
    mlap_time until = clock_monotonic() + control->patience;
    struct text line;

    while (!lines_next(&connection->in, &line)) {
        struct pollfd wait = connection_pollfd(connection);

        if (connection->in.ended) {
            failure("no answer from %s: %s", control->target.name, connection_fate(connection));
            return false;
        }
        if (clock_monotonic() >= until) {
            failure("no answer from %s in %s; the daemon is stopped or overloaded",
                    control->target.name, figure_of_span(control->patience).string);
            return false;
        }
        wait_for(&wait, 1, until);
        connection_exchange(connection, wait.revents);
    }
    return reply_parse(line, reply);
}

bool control_expect(struct control *control, const char *verb, const char *other,
                    struct reply *reply)
{
    while (control_read(control, reply)) {
        if (reply_is(reply, verb) || (other != NULL && reply_is(reply, other)))
            return true;
        if (reply_is(reply, "ERR")) {
            failure("%.*s", TEXT_ARGS(reply->rest));
            break;
        }
    }
    return false;
}

void control_close(struct control *control)
{
    connection_close(&control->connection);
}

/* An empty operand is more likely an unset variable than a wish for the whole tree. */
const char *node_operand(const struct arguments *arguments)
{
    if (arguments->operand_count == 0)
        return "";

    const char *node = arguments->operands[0];
    if (node[0] != '\0' && strpbrk(node, " \t\r\n=") == NULL)
        return node;
    usage_error(arguments->command,
                "%s: a node is names joined by '/', without white space or equals sign",
                quote(text_of(node)).string);
    return NULL;
}
