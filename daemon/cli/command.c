#include "cli/command.h"

#include <stdarg.h>
#include <stdio.h>

#include "format/escape.h"
#include "format/nearest.h"

static int flag_count(const struct command *command)
{
    int count = 0;

    while (count < FLAGS_MAX && command->flags[count].name != NULL)
        count++;
    return count;
}

static void print_usage(FILE *stream, const struct command *command)
{
    bool has_options = false;

    fprintf(stream, "Usage: mlap %s", command->name);
    for (int i = 0; i < flag_count(command); i++) {
        const struct flag *flag = &command->flags[i];

        if (!flag->required)
            has_options = true;
        else if (flag->letter != '\0')
            fprintf(stream, " -%c %s", flag->letter, flag->value);
        else
            fprintf(stream, " --%s %s", flag->name, flag->value);
    }
    if (has_options)
        fputs(" [OPTION...]", stream);
    if (command->operands != NULL)
        fprintf(stream, " %s", command->operands);
    fputc('\n', stream);
}

static void print_flag(const struct flag *flag)
{
    enum { HELP_COLUMN = 26 };
    int width = flag->letter != '\0' ? printf("  -%c, ", flag->letter) : printf("      ");

    width += printf("--%s %s", flag->name, flag->value != NULL ? flag->value : "");
    printf("%*s%s\n", width < HELP_COLUMN ? HELP_COLUMN - width : 1, "", flag->help);
}

static void print_help(const struct command *command)
{
    print_usage(stdout, command);
    printf("\n%s\nOptions:\n", command->details);
    for (int i = 0; i < flag_count(command); i++)
        print_flag(&command->flags[i]);
    print_flag(&(struct flag){.name = "help", .help = "show this help", .letter = 'h'});

    puts("\nExample:");
    for (const char *line = command->example; *line != '\0';) {
        size_t length = strcspn(line, "\n");

        printf("  %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}

/* Matches --name, --name=VALUE, -x or -xVALUE. Abbreviations would break when flags are added. */
static bool match_flag(const struct flag *flag, const char *word, const char **value)
{
    if (word[1] != '-') {
        *value = word[2] != '\0' ? word + 2 : NULL;
        return word[1] == flag->letter;
    }
    size_t length = strcspn(word + 2, "=");
    *value = word[2 + length] == '=' ? word + 3 + length : NULL;
    return text_equal((struct text){word + 2, length}, text_of(flag->name));
}

static int unknown_flag(const struct command *command, const char *word)
{
    const char *name = word + strspn(word, "-");
    const char *names[FLAGS_MAX];

    for (int i = 0; i < FLAGS_MAX; i++)
        names[i] = command->flags[i].name;
    int nearest =
        nearest_word((struct text){name, strcspn(name, "=")}, names, (size_t)flag_count(command));
    if (nearest < 0)
        return usage_error(command, "unknown option %s", quote(text_of(word)).string);
    return usage_error(command, "unknown option %s; did you mean --%s?",
                       quote(text_of(word)).string, names[nearest]);
}

/* Takes the flag at words[*at], and its value. */
static int take_flag(struct arguments *arguments, int count, char **words, int *at)
{
    const struct command *command = arguments->command;
    const char *word = words[*at];

    for (int i = 0; i < flag_count(command); i++) {
        const struct flag *flag = &command->flags[i];
        const char *value = NULL;

        if (!match_flag(flag, word, &value))
            continue;
        if (arguments->flags[i] != NULL)
            return usage_error(command, "--%s is given twice", flag->name);
        if (flag->value == NULL && value != NULL)
            return usage_error(command, "--%s takes no value", flag->name);
        if (flag->value != NULL && value == NULL) {
            if (++*at == count)
                return usage_error(command, "--%s needs a value: %s", flag->name, flag->value);
            value = words[*at];
        }
        arguments->flags[i] = value != NULL ? value : "";
        return EXIT_SUCCESS;
    }
    return unknown_flag(command, word);
}

static int check_complete(const struct arguments *arguments)
{
    const struct command *command = arguments->command;

    for (int i = 0; i < flag_count(command); i++) {
        if (command->flags[i].required && arguments->flags[i] == NULL)
            return usage_error(command, "--%s is required", command->flags[i].name);
    }
    if (arguments->operand_count < command->operands_min)
        return usage_error(command, "%s is missing", command->operands);
    if (command->operands_max != OPERANDS_ANY && arguments->operand_count > command->operands_max)
        return usage_error(command, "unexpected argument %s",
                           quote(text_of(arguments->operands[command->operands_max])).string);
    return EXIT_SUCCESS;
}

int command_run(const struct command *command, int count, char **words)
{
    struct arguments arguments = {.command = command, .operands = words};
    bool flags_ended = false;

    for (int at = 0; at < count; at++) {
        char *word = words[at];

        if (flags_ended || word[0] != '-' || word[1] == '\0') {
            arguments.operands[arguments.operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            print_help(command);
            return EXIT_SUCCESS;
        } else if (take_flag(&arguments, count, words, &at) != EXIT_SUCCESS) {
            return EXIT_USAGE;
        }
    }
    return check_complete(&arguments) == EXIT_SUCCESS ? command->run(&arguments) : EXIT_USAGE;
}

int usage_error(const struct command *command, const char *format, ...)
{
    va_list values;

    fprintf(stderr, "mlap %s: ", command->name);
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fputc('\n', stderr);
    print_usage(stderr, command);
    fprintf(stderr, "Try 'mlap %s --help'.\n", command->name);
    return EXIT_USAGE;
}

int bad_flag(const struct arguments *arguments, int flag, const char *problem)
{
    return usage_error(arguments->command, "--%s %s: %s", arguments->command->flags[flag].name,
                       quote(text_of(arguments->flags[flag])).string, problem);
}
