#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "format/escape.h"
#include "net/server.h"
#include "os/config_file.h"
#include "os/log.h"
#include "tls/context.h"

enum { EXIT_USAGE = 2 };

static const char usage[] =
    "Usage: mlapd -c CONFIG [--check]\n"
    "\n"
    "Takes requests on the config's sockets, and acknowledges them in batches.\n"
    "It runs in the foreground and logs to standard error. SIGHUP reloads the\n"
    "config; SIGTERM and SIGINT stop it cleanly.\n"
    "\n"
    "  -c, --config CONFIG  the YAML file with the tree and the listeners\n"
    "      --check          check the config and exit\n"
    "  -h, --help           show this help\n"
    "      --version        show the version\n"
    "\n"
    "Example:\n"
    "  mlapd -c config/sensor-fleet.yaml\n";

static int print(const char *text)
{
    return fputs(text, stdout) >= 0 && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int misused(const char *problem, const char *argument)
{
    fprintf(stderr, "mlapd: %s%s\nUsage: mlapd -c CONFIG [--check]; see mlapd --help\n", problem,
            argument != NULL ? quote(text_of(argument)).string : "");
    return EXIT_USAGE;
}

static int check(const char *path)
{
    struct buffer errors = {0};
    struct config *config = config_load_with_secrets(path, &errors);
    bool valid = config != NULL && tls_server_check(config, path, &errors);
    int status = valid ? print("the config is valid\n") : EXIT_FAILURE;

    fprintf(stderr, "%.*s", TEXT_ARGS(buffer_text(&errors)));
    buffer_free(&errors);
    config_free(config);
    return status;
}

/*
 * Buffers of up to a few megabytes come and go with each service. By default glibc would hand each
 * back to the kernel, and fault its pages in again for the next.
 */
static void keep_freed_memory(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 2 * 1024 * 1024);
    mallopt(M_TRIM_THRESHOLD, 16 * 1024 * 1024);
#endif
}

static int serve(const char *path)
{
    /* A vanished peer and a file size limit are errors of one write, not reasons to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    keep_freed_memory();
    log_start(LEVEL_INFO);
    return server_run(path) ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {{"config", required_argument, NULL, 'c'},
                                            {"check", no_argument, NULL, 'k'},
                                            {"help", no_argument, NULL, 'h'},
                                            {"version", no_argument, NULL, 'v'},
                                            {0}};
    const char *path = NULL;
    bool only_check = false;

    for (int option; (option = getopt_long(argc, argv, ":c:h", options, NULL)) != -1;) {
        if (option == 'h')
            return print(usage);
        if (option == 'v')
            return print("mlapd " MLAP_VERSION "\n");
        if (option == ':' || option == '?')
            return misused(option == ':' ? "a value must follow " : "unknown option ",
                           argv[optind - 1]);
        if (option == 'c')
            path = optarg;
        only_check |= option == 'k';
    }
    if (optind < argc)
        return misused("unexpected argument ", argv[optind]);
    if (path == NULL)
        return misused("name a config with -c", NULL);
    return only_check ? check(path) : serve(path);
}
