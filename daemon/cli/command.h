/*
 * A subcommand of mlap. Each lives in its own file, and has a line in the table in main.c.
 *
 * A command describes its flags and operands; parsing them, usage errors and --help follow from
 * that. Results go to standard output, which main() checks at the end, and the rest to standard
 * error.
 */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <stdbool.h>
#include <stdlib.h>

#include "format/buffer.h"

enum { EXIT_USAGE = 2, FLAGS_MAX = 16, OPERANDS_ANY = -1 };

struct flag {
    const char *name;  /* Without the dashes. */
    const char *value; /* What help calls its value. NULL if it takes none. */
    const char *help;
    char letter; /* The short form, if any. */
    bool required;
};

#define CONFIG_FLAG                                      \
    {                                                    \
        "config", "CONFIG", "the config file", 'c', true \
    }

struct arguments {
    const struct command *command;
    const char *flags[FLAGS_MAX]; /* By place in command->flags. NULL if absent; "" if valueless. */
    char **operands;
    int operand_count;
};

struct command {
    const char *name;
    const char *summary;  /* One short line, for the list of commands. */
    const char *operands; /* For the usage line. NULL if it takes none. */
    const char *details;  /* Lines of at most 80 columns, each with its line break. */
    const char *example;  /* Likewise. */
    struct flag flags[FLAGS_MAX];
    int operands_min;
    int operands_max; /* Or OPERANDS_ANY. */

    /* Returns the exit status. */
    int (*run)(const struct arguments *arguments);
};

/* Parses what follows the command's name, and runs it. Reorders `words`. */
int command_run(const struct command *command, int count, char **words);

/* Explains on standard error, points to --help, and returns EXIT_USAGE. */
__attribute__((format(printf, 2, 3))) int usage_error(const struct command *command,
                                                      const char *format, ...);

/* The usage error for a flag whose value a parser refused with `problem`. */
int bad_flag(const struct arguments *arguments, int flag, const char *problem);

/* Prints "mlap: ..." on standard error, and returns EXIT_FAILURE. */
__attribute__((format(printf, 1, 2))) int failure(const char *format, ...);

/* Prints whole lines on standard error, and frees them. */
void print_messages(struct buffer *messages);

/* The same, and returns EXIT_FAILURE. */
int failure_from(struct buffer *errors);

/* Moves the buffer to standard output. Returns false, having said why, if anything was lost. */
bool print_buffer(struct buffer *out);

/* Flushes standard output. Returns false, having said why once, if any write to it has failed. */
bool flush_output(void);

#endif
