/* mlap reload: put an edited config in force, or learn why not. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/client/control.h"
#include "os/config_file.h"

/* The daemon may read what this user may not, so a lack of permission is no error. */
static bool check_config(const char *path)
{
    struct buffer errors = {0};

    if (path[0] == '\0' || (access(path, R_OK) < 0 && errno == EACCES))
        return true;
    struct config *config = config_load(path, &errors);
    bool valid = config != NULL;
    config_free(config);
    print_messages(&errors);
    return valid;
}

/* An ERR line has these bars where its text had line breaks. */
static void print_causes(struct text causes)
{
    static const char bar[] = " | ";

    for (const char *end; (end = memmem(causes.bytes, causes.length, bar, strlen(bar))) != NULL;) {
        fprintf(stderr, "%.*s\n", (int)(end - causes.bytes), causes.bytes);
        causes = text_after(causes, (size_t)(end - causes.bytes) + strlen(bar));
    }
    fprintf(stderr, "%.*s\n", TEXT_ARGS(causes));
}

/* The daemon is asked even if the config is not valid, so that its log and metrics show it. */
static int reload(struct control *control, bool valid)
{
    struct reply reply;

    control_printf(control, "RELOAD\n");
    if (!control_expect(control, "OK", "ERR", &reply))
        return EXIT_FAILURE;
    if (reply_is(&reply, "ERR")) {
        if (valid || reply.code != ERROR_RELOAD_FAILED)
            print_causes(reply.rest);
        return failure("the reload failed; the old config stays in force");
    }
    if (!valid)
        return failure("the daemon at %s reloaded, but from another file than %s",
                       control->target.name, control->target.config_path);
    puts("reloaded");
    return EXIT_SUCCESS;
}

static int run(const struct arguments *arguments)
{
    struct control control;
    int status = control_open(&control, arguments, TARGET_GUESS);
    bool valid = status != EXIT_USAGE && check_config(control.target.config_path);

    if (status == EXIT_SUCCESS)
        status = reload(&control, valid);
    control_close(&control);
    return status;
}

const struct command reload_command = {
    .name = "reload",
    .summary = "make mlapd read its config again",
    .details = "Returns once the file that the daemon was started with is in force again. If it\n"
               "has errors, prints each as FILE:LINE:COLUMN and fails; the old config then stays\n"
               "in force. Needs the daemon's control socket.\n" TARGET_HELP,
    .example = "mlap reload -c /etc/mlapd/mlapd.yaml\n",
    .flags = {TARGET_FLAGS},
    .run = run,
};
