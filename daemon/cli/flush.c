/* mlap flush: serve what is pending, now. */
#include <stdio.h>

#include "cli/client/control.h"

static int run(const struct arguments *arguments)
{
    const char *node = node_operand(arguments);
    struct control control;
    struct reply reply;

    if (node == NULL)
        return EXIT_USAGE;
    int status = control_open(&control, arguments, 0);
    if (status == EXIT_SUCCESS) {
        control_printf(&control, "FLUSH %s\n", node);
        if (control_expect(&control, "OK", NULL, &reply))
            puts("flushed");
        else
            status = EXIT_FAILURE;
    }
    control_close(&control);
    return status;
}

const struct command flush_command = {
    .name = "flush",
    .summary = "serve pending requests now",
    .operands = "[NODE]",
    .details = "Serves all that is pending in NODE's subtree and on the path to it, or in the\n"
               "whole tree, and returns once that is done. Needs the daemon's control "
               "socket.\n" TARGET_HELP,
    .example = "mlap flush site1/gw2\n",
    .flags = {TARGET_FLAGS},
    .operands_max = 1,
    .run = run,
};
