/* mlap status: how the daemon is doing. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "cli/client/control.h"
#include "cli/client/figure.h"
#include "cli/client/json.h"

enum { FLAG_JSON = TARGET_FLAG_COUNT };

static void label(const char *name)
{
    printf("%-13s", name);
}

static struct quoted string_of(struct text stats, const char *name)
{
    return json_display(json_inside(json_member(stats, name)));
}

/* Prints the sum of an object of counts, and then those that are not zero. */
static void print_breakdown(const char *name, struct text counts)
{
    uint64_t total = 0;
    struct text key;
    struct text value;
    const char *before = " (";

    for (struct text rest = json_inside(counts); json_next_member(&rest, &key, &value);)
        total += json_count(counts, json_display(json_inside(key)).string);
    label(name);
    printf("%" PRIu64, total);
    for (struct text rest = json_inside(counts); json_next_member(&rest, &key, &value);) {
        if (!text_is_word(value, "0")) {
            printf("%s%.*s %.*s", before, TEXT_ARGS(value), TEXT_ARGS(json_inside(key)));
            before = ", ";
        }
    }
    puts(total > 0 ? ")" : "");
}

static void print_daemon(struct text stats, const char *address)
{
    uint64_t nodes = json_count(stats, "nodes");

    label("Daemon");
    printf("mlapd %s at %s, up %s\n", string_of(stats, "version").string, address,
           figure_of_span(json_time(stats, "uptime")).string);
    label("Health");
    puts(string_of(stats, "health").string);
    label("Config");
    printf("%" PRIu64 " node%s%s\n", nodes, plural(nodes),
           text_is_word(json_member(stats, "last_reload_successful"), "false")
               ? "; the last reload FAILED, so an older config is in force"
               : "");
    label("Connections");
    printf("%" PRIu64 " open, %" PRIu64 " dropped\n", json_count(stats, "connections"),
           json_count(stats, "dropped_clients"));
}

static void print_requests(struct text stats)
{
    uint64_t pending = json_count(stats, "pending");

    label("Pending");
    printf("%" PRIu64 " request%s, %s\n", pending, plural(pending),
           figure_of_size(json_count(stats, "pending_bytes")).string);
    label("Requests");
    printf("%" PRIu64 " accepted, %" PRIu64 " restored, %" PRIu64 " served, %" PRIu64 " late\n",
           json_count(stats, "requests"), json_count(stats, "restored"),
           json_count(stats, "served"), json_count(stats, "missed_deadlines"));
    print_breakdown("Refusals", json_member(stats, "refusals"));
    print_breakdown("Services", json_member(stats, "services_by_reason"));
}

static void print_costs(struct text stats)
{
    double service = json_number(stats, "service_cost");
    double waiting = json_number(stats, "waiting_cost");
    double unbatched = json_number(stats, "unbatched_cost");

    label("Cost");
    printf("%s (%s service, %s waiting)\n", figure_of_cost(service + waiting).string,
           figure_of_cost(service).string, figure_of_cost(waiting).string);
    if (unbatched > 0) {
        double saving = 100 * (1 - (service + waiting) / unbatched);

        label("Saving");
        printf(saving >= 0 ? "%.1f%% of the %s that sending one by one would have cost\n"
                           : "none: %.1f%% above the %s that sending one by one would have cost\n",
               fabs(saving), figure_of_cost(unbatched).string);
    }
}

static void print_adaptive(struct text counts)
{
    uint64_t learning = json_count(counts, "learner");
    uint64_t guarded = json_count(counts, "guard");
    uint64_t takeovers = json_count(counts, "takeovers");

    if (learning + guarded == 0)
        return;
    label("Adaptive");
    printf("%" PRIu64 " branch%s under the learner, %" PRIu64 " under the guard; %" PRIu64
           " takeover%s\n",
           learning, learning == 1 ? "" : "es", guarded, takeovers, plural(takeovers));
}

static void print_journal(struct text stats)
{
    uint64_t first = json_count(stats, "first_service");
    uint64_t last = json_count(stats, "last_service");

    label("Journal");
    if (text_is_word(json_member(stats, "state"), "null"))
        puts("none; without `state`, a crash loses what is pending");
    else
        printf("%s in %s\n", figure_of_size(json_count(stats, "journal_bytes")).string,
               string_of(stats, "state").string);
    label("History");
    if (first <= last)
        printf("services %" PRIu64 " to %" PRIu64 "\n", first, last);
    else
        puts("empty");
}

static int report(struct control *control, bool json)
{
    struct reply reply;

    control->patience = 10 * MLAP_SECOND;
    control_printf(control, "STATS\n");
    if (!control_expect(control, "STATS", NULL, &reply) ||
        !(json_is_object(reply.rest) || reply_reject(&reply)))
        return EXIT_FAILURE;
    if (json) {
        printf("%.*s\n", TEXT_ARGS(reply.rest));
    } else {
        print_daemon(reply.rest, control->target.name);
        print_requests(reply.rest);
        print_costs(reply.rest);
        print_adaptive(json_member(reply.rest, "adaptive"));
        print_journal(reply.rest);
    }
    return strcmp(string_of(reply.rest, "health").string, "ok") == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const struct arguments *arguments)
{
    struct control control;
    int status = control_open(&control, arguments, TARGET_GUESS);

    if (status == EXIT_SUCCESS)
        status = report(&control, arguments->flags[FLAG_JSON] != NULL);
    control_close(&control);
    return status;
}

const struct command status_command = {
    .name = "status",
    .summary = "show mlapd's health, backlog, costs and journal",
    .details = "Counts and costs are those since the daemon started. Fails if the daemon is\n"
               "unhealthy or does not answer. Needs the daemon's control socket.\n" TARGET_HELP,
    .example = "mlap status\n"
               "mlap status --json | jq .pending\n",
    .flags = {TARGET_FLAGS, [FLAG_JSON] = JSON_FLAG},
    .run = run,
};
