/* mlap send: requests to a running daemon, and their acknowledgements back. */
#include "cli/command.h"
#include "cli/send/session.h"
#include "format/escape.h"
#include "format/value.h"

enum {
    FLAG_TRACE = CHANNEL_FLAG_COUNT,
    FLAG_SPEED,
    FLAG_RATE,
    FLAG_WITHIN,
    FLAG_NO_WAIT,
    FLAG_JSON
};

#define DEFAULT_PATIENCE (30 * MLAP_SECOND)

struct settings {
    struct terms fallback;
    double speed;
};

static const char *parse_flag(struct settings *settings, int flag, const char *value)
{
    switch (flag) {
    case FLAG_SPEED:
        if (parse_cost(text_of(value), &settings->speed) != NULL || settings->speed == 0)
            return "expected a number above 0, such as 60 or 0.5";
        return NULL;
    case FLAG_RATE:
        settings->fallback.has_rate = true;
        return parse_cost(text_of(value), &settings->fallback.rate);
    case FLAG_WITHIN:
        settings->fallback.has_within = true;
        return parse_duration(text_of(value), &settings->fallback.within);
    default:
        return NULL;
    }
}

static int read_settings(const struct arguments *arguments, struct settings *settings)
{
    *settings = (struct settings){.speed = 1};
    for (int flag = 0; flag < FLAGS_MAX; flag++) {
        const char *value = arguments->flags[flag];
        const char *problem = value != NULL ? parse_flag(settings, flag, value) : NULL;

        if (problem != NULL)
            return bad_flag(arguments, flag, problem);
    }
    if (arguments->flags[FLAG_TRACE] != NULL && arguments->operand_count > 0)
        return usage_error(arguments->command, "give either --trace or a request, not both");
    if (arguments->flags[FLAG_TRACE] == NULL && arguments->flags[FLAG_SPEED] != NULL)
        return usage_error(arguments->command, "--speed needs --trace");
    return EXIT_SUCCESS;
}

/* Each argument stays one field. Data takes the rest of a line, so it goes last. */
static int join_operands(const struct arguments *arguments, struct buffer *line)
{
    const char *data = NULL;

    for (int i = 0; i < arguments->operand_count; i++) {
        const char *word = arguments->operands[i];
        bool is_data = i > 0 && strncasecmp(word, "data=", strlen("data=")) == 0;
        const char *problem = NULL;

        if (strpbrk(word, "\r\n") != NULL)
            problem = "a line break cannot be sent; encode such data, as JSON or base64";
        else if (is_data && data != NULL)
            problem = "data is given twice";
        else if (!is_data && (word[0] == '\0' || strpbrk(word, " \t") != NULL))
            problem = "only data may be empty or hold spaces";
        else if ((strchr(word, '=') != NULL) != (i > 0))
            problem = "expected a node, and then KEY=VALUE arguments";
        if (problem != NULL)
            return usage_error(arguments->command, "%s: %s", quote(text_of(word)).string, problem);
        if (is_data)
            data = word;
        else
            buffer_printf(line, "%s ", word);
    }
    buffer_add_string(line, data != NULL ? data : "");
    return line->failed ? failure("out of memory") : EXIT_SUCCESS;
}

static int open_source(const struct arguments *arguments, double speed, struct source **source)
{
    int count = arguments->operand_count;

    if (arguments->flags[FLAG_TRACE] != NULL) {
        *source = source_from_trace(arguments->flags[FLAG_TRACE], speed);
    } else if (count == 0 || (count == 1 && strcmp(arguments->operands[0], "-") == 0)) {
        *source = source_from_stdin();
    } else {
        struct buffer line = {0};
        int status = join_operands(arguments, &line);

        *source = status == EXIT_SUCCESS ? source_from_line(buffer_text(&line)) : NULL;
        buffer_free(&line);
        if (status != EXIT_SUCCESS)
            return status;
    }
    return *source != NULL ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int send_all(const struct arguments *arguments, struct source *source)
{
    bool no_wait = arguments->flags[FLAG_NO_WAIT] != NULL;
    struct sender sender = {
        .tally = {.origin = source->name, .json = arguments->flags[FLAG_JSON] != NULL}};
    int status = channel_init(&sender.channel, arguments, DEFAULT_PATIENCE);

    if (status != EXIT_SUCCESS)
        return status;
    bool finished = sender_start(&sender) && session_run(source, &sender, no_wait);
    const size_t *confirmed = no_wait ? &sender.pending.stages[STAGE_HELD].count : NULL;
    /* Counts would only bury the reason why nothing could be sent. */
    if ((finished || sender.has_sent || sender.tally.json) &&
        !tally_report(&sender.tally, confirmed))
        finished = false;
    sender_free(&sender);
    return finished ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const struct arguments *arguments)
{
    struct settings settings;
    struct source *source = NULL;
    int status = read_settings(arguments, &settings);

    if (status == EXIT_SUCCESS)
        status = open_source(arguments, settings.speed, &source);
    if (source == NULL)
        return status;
    source->fallback = settings.fallback;
    status = send_all(arguments, source);
    source->destroy(source);
    return status;
}

const struct command send_command = {
    .name = "send",
    .summary = "send requests to mlapd, and wait for their acknowledgements",
    .operands = "[NODE [KEY=VALUE...]]",
    .details = "Sends one request, a trace, or else each line of standard input. A line is\n"
               "NODE [KEY=VALUE...], or a REQ line. The keys are id, at, rate, within, by, curve\n"
               "and data. Prints acknowledgements as they come, and fails unless every request\n"
               "gets exactly one. If the connection breaks or the daemon restarts, it reconnects\n"
               "and sends again only what the daemon does not have.\n" TARGET_HELP,
    .example = "mlap send site1/gw1/s3 within=2s data='{\"t\":21.5}'\n"
               "mlap send --to unix:mlapd.sock --trace monday.csv --speed 600 --within 5m\n",
    .flags =
        {
            CHANNEL_FLAGS("30s"),
            [FLAG_TRACE] = {"trace", "FILE", .help = "play this trace in real time"},
            [FLAG_SPEED] = {"speed", "N",
                            .help = "play it N times as fast, scaling its terms to match"},
            [FLAG_RATE] = {"rate", "RATE", .help = "the rate of each request that has none"},
            [FLAG_WITHIN] = {"within", "DURATION",
                             .help = "the deadline of each request that has none"},
            [FLAG_NO_WAIT] = {"no-wait", NULL, .help = "return once the daemon has the requests"},
            [FLAG_JSON] = {"json", NULL, .help = "print the results as lines of JSON"},
        },
    .operands_max = OPERANDS_ANY,
    .run = run,
};
