/* mlap watch: services as they happen, to read or to carry out. */
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "cli/client/control.h"
#include "cli/client/figure.h"
#include "cli/client/json.h"
#include "cli/client/waiting.h"
#include "cli/watch/cursor.h"
#include "cli/watch/exec.h"
#include "cli/watch/feed.h"
#include "format/value.h"

enum { FLAG_FROM = CHANNEL_FLAG_COUNT, FLAG_JSON, FLAG_EXEC, FLAG_CURSOR };

static void print_local_time(mlap_time time)
{
    time_t seconds = time / MLAP_SECOND;
    struct tm parts;
    char text[64] = "";

    if (localtime_r(&seconds, &parts) != NULL)
        strftime(text, sizeof(text), "%F %T", &parts);
    printf("%s.%03d", text, (int)(time % MLAP_SECOND / (MLAP_SECOND / 1000)));
}

static void print_member(const char *before, struct text object, const char *name)
{
    struct text value = json_member(object, name);

    if (value.bytes != NULL)
        printf("%s%s", before, json_display(json_inside(value)).string);
}

static void print_readably(struct text service, struct service_mark position)
{
    struct text requests = json_inside(json_member(service, "requests"));
    struct text request;
    uint64_t count = 0;

    for (struct text rest = requests; json_next(&rest, &request);)
        count++;
    print_local_time(position.time);
    printf(" service %" PRIu64, position.number);
    print_member(" (", service, "reason");
    printf("): %" PRIu64 " request%s, cost %s, wait %s\n", count, plural(count),
           figure_of_cost(json_number(service, "cost")).string,
           figure_of_cost(json_number(service, "wait")).string);
    while (json_next(&requests, &request)) {
        print_member("  ", request, "node");
        print_member("  ", request, "id");
        print_member(" from ", request, "client");
        printf("  waited %s", figure_of_span(position.time - json_time(request, "at")).string);
        print_member("  ", request, "data");
        print_member("  base64 ", request, "data_base64");
        putchar('\n');
    }
}

static int print_services(struct feed *feed, bool json)
{
    for (struct text service; feed_next(feed, &service);) {
        if (json) {
            fwrite(service.bytes, 1, service.length, stdout);
            putchar('\n');
        } else {
            print_readably(service, feed->done);
        }
    }
    return interrupted() ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* The cursor may be NULL. */
static int carry_out_services(struct feed *feed, const char *command, const struct cursor *cursor)
{
    exec_prepare();
    for (struct text service;
         feed_next(feed, &service) && exec_carry_out(command, feed->done.number, service);) {
        if (cursor != NULL && !cursor_save(cursor, feed->done))
            return EXIT_FAILURE;
    }
    return interrupted() ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int carry_out_from_cursor(struct feed *feed, const char *command, const char *path)
{
    struct cursor cursor;
    int status = EXIT_FAILURE;

    if (cursor_open(&cursor, path)) {
        if (!cursor.is_new) {
            feed->start = FEED_AFTER;
            feed->done = cursor.position;
            failure("resuming after service %" PRIu64 ", as %s says", feed->done.number, path);
        } else if (feed->start == FEED_NOW) {
            feed->start = FEED_OLDEST;
            failure("%s is new, so starting with the oldest service that the daemon has", path);
        }
        status = carry_out_services(feed, command, &cursor);
    }
    cursor_close(&cursor);
    return status;
}

static int read_flags(const struct arguments *arguments, struct feed *feed)
{
    const char *const *flags = arguments->flags;
    uint64_t from = 0;

    if (flags[FLAG_EXEC] == NULL && flags[FLAG_CURSOR] != NULL)
        return usage_error(arguments->command, "--cursor needs --exec");
    /* An empty command succeeds, and would move the cursor past every service. */
    if (flags[FLAG_EXEC] != NULL && flags[FLAG_EXEC][strspn(flags[FLAG_EXEC], " \t\n")] == '\0')
        return bad_flag(arguments, FLAG_EXEC, "expected a command");
    if (flags[FLAG_FROM] != NULL) {
        if (parse_count(text_of(flags[FLAG_FROM]), &from) != NULL || from == 0 || from > INT64_MAX)
            return bad_flag(arguments, FLAG_FROM, "expected a service number, from 1");
        feed->start = FEED_AFTER;
        feed->done = (struct service_mark){from - 1, MLAP_NEVER};
    }
    return channel_init(&feed->channel, arguments, MLAP_NEVER);
}

static int run(const struct arguments *arguments)
{
    const char *command = arguments->flags[FLAG_EXEC];
    struct feed feed = {.node = node_operand(arguments)};
    int status = feed.node != NULL ? read_flags(arguments, &feed) : EXIT_USAGE;

    if (status != EXIT_SUCCESS)
        return status;
    catch_interrupts();
    if (command == NULL) {
        status = print_services(&feed, arguments->flags[FLAG_JSON] != NULL);
    } else if (arguments->flags[FLAG_CURSOR] != NULL) {
        status = carry_out_from_cursor(&feed, command, arguments->flags[FLAG_CURSOR]);
    } else {
        failure("without --cursor, services are missed while this watcher is not running");
        status = carry_out_services(&feed, command, NULL);
    }
    feed_free(&feed);
    return status;
}

const struct command watch_command = {
    .name = "watch",
    .summary = "show services as they happen, or run a command for each",
    .operands = "[NODE]",
    .details =
        "Follows the services that touch NODE's subtree, or all of them, from now on.\n"
        "After a break it reconnects and goes on where it was.\n"
        "\n"
        "--exec runs a shell command for each service in turn, with the JSON on standard\n"
        "input and the number in $MLAP_SERVICE, and repeats it until it succeeds. With\n"
        "--cursor, each service is carried out at least once, even across restarts. A new\n"
        "cursor starts at --from, or else at the oldest service that the daemon has.\n" TARGET_HELP,
    .example = "mlap watch site1\n"
               "mlap watch --cursor uplink.cursor --exec 'curl -fsS --json @- \"$UPLINK\"'\n",
    .flags =
        {
            CHANNEL_FLAGS("for ever"),
            [FLAG_FROM] = {"from", "N", .help = "start at service N"},
            [FLAG_JSON] = {"json", NULL, .help = "print each service as one line of JSON"},
            [FLAG_EXEC] = {"exec", "COMMAND", .help = "run this for each service, and print none"},
            [FLAG_CURSOR] = {"cursor", "FILE", .help = "keep the place of --exec in this file"},
        },
    .operands_max = 1,
    .run = run,
};
