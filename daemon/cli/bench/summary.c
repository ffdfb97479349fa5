#include "cli/bench/summary.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/client/figure.h"
#include "cli/client/reply.h"
#include "cli/command.h"
#include "core/moment.h"

static double per_second(uint64_t count, mlap_time span)
{
    return span > 0 ? (double)count / seconds(span) : 0;
}

static void print_json(const struct load_result *result)
{
    const struct load_replies *replies = &result->replies;

    printf("{\"sent\":%" PRIu64 ",\"acknowledged\":%" PRIu64 ",\"refused\":%" PRIu64
           ",\"batches\":%" PRIu64
           ",\"sending_seconds\":%.6f,\"seconds\":%.6f,\"acknowledged_per_second\":%.1f}\n",
           result->sent, replies->acknowledged, replies->refused, replies->batches,
           seconds(result->taking), seconds(result->elapsed),
           per_second(replies->acknowledged, result->elapsed));
}

static void print_text(const struct load_result *result)
{
    const struct load_replies *replies = &result->replies;

    printf("sent          %" PRIu64 " in %s, %.0f a second\n", result->sent,
           figure_of_span(result->taking).string, per_second(result->sent, result->taking));
    printf("acknowledged  %" PRIu64 " in %s, %.0f a second\n", replies->acknowledged,
           figure_of_span(result->elapsed).string,
           per_second(replies->acknowledged, result->elapsed));
    printf("batches       %" PRIu64, replies->batches);
    if (replies->batches > 0)
        printf(", of %.1f on average", (double)replies->acknowledged / (double)replies->batches);
    printf("\nrefused       %" PRIu64 "\n", replies->refused);
}

static void explain_refusal(const char *line)
{
    struct reply error;

    if (!reply_parse(text_of(line), &error))
        return;
    if (error.code == ERROR_UNAUTHORIZED)
        failure("the daemon needs a token; give --name, and --token-file or $MLAP_TOKEN");
    else
        failure("the first refusal was %.*s: %.*s", TEXT_ARGS(error.code_name),
                TEXT_ARGS(error.rest));
}

int summary_print(const struct load_result *result, const char *problem, bool json)
{
    const struct load_replies *replies = &result->replies;
    uint64_t answered = replies->acknowledged + replies->refused;

    if (json)
        print_json(result);
    else
        print_text(result);
    flush_output();
    if (replies->refused > 0)
        explain_refusal(result->first_error);
    if (problem != NULL)
        failure("the run ended early, with %" PRIu64 " unanswered: %s",
                result->sent > answered ? result->sent - answered : 0, problem);
    return problem == NULL && replies->refused == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
