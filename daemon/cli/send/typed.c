/* Requests that come as lines: many on standard input, or one made from the arguments. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/send/source.h"

struct typed {
    struct source source;
    struct lines lines;
    struct buffer fields;
    size_t line_number;
};

static void submit_line(struct typed *typed, struct sender *sender, struct text line)
{
    static const char bom[] = "\xEF\xBB\xBF";
    struct outgoing request;

    if (++typed->line_number == 1 && line.length >= strlen(bom) &&
        memcmp(line.bytes, bom, strlen(bom)) == 0)
        line = text_after(line, strlen(bom));
    if (next_word(&(struct text){line.bytes, line.length}).length == 0)
        return;

    const char *problem = outgoing_parse(line, &typed->fields, &request);
    if (problem != NULL) {
        sender_reject(sender, typed->line_number, problem);
        return;
    }
    source_complete(&typed->source, &request);
    sender_submit(sender, &request, typed->line_number);
}

static void feed(struct source *source, struct sender *sender, mlap_time elapsed, bool readable)
{
    struct typed *typed = (struct typed *)source;
    int error = readable ? lines_read(&typed->lines, source->fd) : 0;
    struct text line;

    (void)elapsed;
    if (error != 0) {
        failure("cannot read standard input: %s", strerror(error));
        source->failed = true;
    }
    while (error == 0 && (lines_next(&typed->lines, &line) || lines_rest(&typed->lines, &line)))
        submit_line(typed, sender, line);
    source->exhausted = typed->lines.ended;
}

static void destroy(struct source *source)
{
    struct typed *typed = (struct typed *)source;

    buffer_free(&typed->lines.bytes);
    buffer_free(&typed->fields);
    free(typed);
}

static struct typed *typed_new(const char *name, int fd, struct text given)
{
    struct typed *typed = calloc(1, sizeof(*typed));

    if (typed != NULL)
        buffer_add_text(&typed->lines.bytes, given);
    if (typed == NULL || typed->lines.bytes.failed) {
        free(typed);
        failure("out of memory");
        return NULL;
    }
    typed->source = (struct source){
        .name = name, .fd = fd, .due = MLAP_NEVER, .feed = feed, .destroy = destroy};
    typed->lines.ended = fd < 0;
    return typed;
}

struct source *source_from_line(struct text line)
{
    return (struct source *)typed_new(NULL, -1, line);
}

struct source *source_from_stdin(void)
{
    /* The socket would get its number, and be read as requests. */
    if (fcntl(STDIN_FILENO, F_GETFD) < 0) {
        failure("standard input is closed");
        return NULL;
    }
    if (isatty(STDIN_FILENO))
        fputs("Type one request a line, as NODE [KEY=VALUE...]. Ctrl-D ends.\n", stderr);
    return (struct source *)typed_new("<stdin>", STDIN_FILENO, text_of(""));
}
