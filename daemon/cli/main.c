/* mlap: the operator's and analyst's tool. */
#include <stdio.h>

#include "cli/command.h"
#include "format/escape.h"
#include "format/nearest.h"

/* In the order of --help. The file NAME.c defines NAME_command. */
// clang-format off
#define COMMANDS(X) \
    X(check) \
    X(init) \
    X(replay) \
    X(compare) \
    X(send) \
    X(watch) \
    X(status) \
    X(tree) \
    X(reload) \
    X(flush) \
    X(journal) \
    X(export) \
    X(bench) \
    /* end */
// clang-format on

#define DECLARE(name) extern const struct command name##_command;
#define ADDRESS(name) &name##_command,
#define NAME(name) #name,

COMMANDS(DECLARE)

static const struct command *const commands[] = {COMMANDS(ADDRESS) NULL};

static void print_overview(FILE *stream)
{
    fputs("Usage: mlap COMMAND [ARGUMENT...]\n\n"
          "Works with mlapd, the aggregation daemon, and with its configs and traces.\n\n"
          "Commands:\n",
          stream);
    for (size_t i = 0; commands[i] != NULL; i++)
        fprintf(stream, "  %-9s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\n'mlap COMMAND --help' explains one command. 'mlap --version' prints the version.\n",
          stream);
}

static int unknown_command(const char *name)
{
    static const char *const names[] = {COMMANDS(NAME)};
    int nearest = nearest_word(text_of(name), names, sizeof(names) / sizeof(*names));

    fprintf(stderr, "mlap: unknown command %s", quote(text_of(name)).string);
    if (nearest >= 0)
        fprintf(stderr, "; did you mean '%s'?", names[nearest]);
    fputs("\nTry 'mlap --help'.\n", stderr);
    return EXIT_USAGE;
}

static int run_named(const char *name, int count, char **words)
{
    for (size_t i = 0; commands[i] != NULL; i++) {
        if (strcmp(name, commands[i]->name) == 0)
            return command_run(commands[i], count, words);
    }
    return unknown_command(name);
}

static int dispatch(int count, char **words)
{
    if (count <= 0) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(words[0], "--version") == 0) {
        puts("mlap " MLAP_VERSION);
        return EXIT_SUCCESS;
    }
    if (strcmp(words[0], "--help") != 0 && strcmp(words[0], "-h") != 0 &&
        strcmp(words[0], "help") != 0)
        return run_named(words[0], count - 1, words + 1);
    if (count > 1)
        return run_named(words[1], 1, (char *[]){"--help"});
    print_overview(stdout);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    int status = dispatch(argc - 1, argv + 1);

    return flush_output() || status != EXIT_SUCCESS ? status : EXIT_FAILURE;
}
