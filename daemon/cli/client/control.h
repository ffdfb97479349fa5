/* One operator command on the control socket, and its answer. */
#ifndef CLI_CLIENT_CONTROL_H
#define CLI_CLIENT_CONTROL_H

#include "cli/client/connection.h"
#include "cli/client/reply.h"
#include "cli/client/target.h"
#include "mlap/base.h"

#define JSON_FLAG                                        \
    {                                                    \
        "json", NULL, .help = "print one object of JSON" \
    }

struct control {
    struct target target;
    struct connection connection;
    mlap_time patience; /* For each line of the answer. */
};

/* Finds the daemon and connects. Returns an exit status; either way it needs control_close(). */
int control_open(struct control *control, const struct arguments *arguments, unsigned needs);

/* Queues the command, or a part of it. */
#define control_printf(control, ...) buffer_printf(&(control)->connection.out, __VA_ARGS__)

/* Waits for the next line, which is valid until the next call. Returns false, having said why. */
bool control_read(struct control *control, struct reply *reply);

/* The same, but skips lines until one with this verb or `other` (or NULL). An ERR is a failure. */
bool control_expect(struct control *control, const char *verb, const char *other,
                    struct reply *reply);

void control_close(struct control *control);

/* The optional NODE operand; empty for the whole tree. Returns NULL after a usage error. */
const char *node_operand(const struct arguments *arguments);

#endif
