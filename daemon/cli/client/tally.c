#include "cli/client/tally.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/progress.h"
#include "format/escape.h"
#include "format/value.h"

static void open_ack(struct tally *tally, struct service_mark service)
{
    tally->services += !is_same_service(service, tally->counted);
    tally->counted = service;
    buffer_printf(&tally->out,
                  tally->json ? "{\"type\":\"ack\",\"service\":%" PRIu64 ",\"time\":"
                              : "ACK %" PRIu64 " ",
                  service.number);
    write_time(&tally->out, service.time);
}

void tally_ack(struct tally *tally, struct service_mark service, struct text node, struct text id)
{
    struct buffer *out = &tally->out;
    bool first = tally->node.bytes == NULL;

    if (first)
        open_ack(tally, service);
    if (tally->json) {
        buffer_add_string(out, first ? ",\"requests\":[{\"id\":" : ",{\"id\":");
        write_json_string(out, id);
        buffer_add_string(out, ",\"node\":");
        write_json_string(out, node);
        buffer_add_char(out, '}');
    } else if (node.bytes == tally->node.bytes) {
        buffer_add_char(out, ',');
        buffer_add_text(out, id);
    } else {
        buffer_printf(out, " %.*s=%.*s", TEXT_ARGS(node), TEXT_ARGS(id));
    }
    tally->node = node;
    tally->acknowledged++;
}

void tally_end_ack(struct tally *tally)
{
    if (tally->node.bytes != NULL)
        buffer_add_string(&tally->out, tally->json ? "]}\n" : "\n");
    tally->node = (struct text){0};
}

static void add_member(struct buffer *out, const char *name, struct text value)
{
    if (value.bytes != NULL) {
        buffer_printf(out, ",\"%s\":", name);
        write_json_string(out, value);
    }
}

void tally_refusal(struct tally *tally, size_t line, const struct reply *refusal)
{
    tally->refused++;
    progress_clear();
    if (tally->origin != NULL)
        fprintf(stderr, "%s:%zu: %.*s\n", tally->origin, line, TEXT_ARGS(refusal->line));
    else
        failure("%.*s", TEXT_ARGS(refusal->line));
    if (tally->json) {
        buffer_printf(&tally->out, "{\"type\":\"refusal\",\"line\":%zu", line);
        add_member(&tally->out, "id", refusal->id);
        add_member(&tally->out, "code", refusal->code_name);
        add_member(&tally->out, "text", refusal->rest);
        buffer_add_string(&tally->out, "}\n");
    }
}

void tally_rejection(struct tally *tally, size_t line, const char *cause)
{
    tally_refusal(tally, line, &(struct reply){.line = text_of(cause), .rest = text_of(cause)});
}

bool tally_flush(struct tally *tally)
{
    if (tally->out.length > 0 && progress_is_wanted() && isatty(STDOUT_FILENO))
        progress_clear();
    return print_buffer(&tally->out) && flush_output();
}

static uint64_t unsettled(const struct tally *tally)
{
    return tally->requests - tally->acknowledged - tally->refused;
}

void tally_show_progress(const struct tally *tally)
{
    progress_show("%" PRIu64 " request%s: %" PRIu64 " acknowledged, %" PRIu64 " refused, %" PRIu64
                  " waiting",
                  tally->requests, plural(tally->requests), tally->acknowledged, tally->refused,
                  unsettled(tally));
}

bool tally_report(struct tally *tally, const size_t *confirmed)
{
    size_t held = confirmed != NULL ? *confirmed : 0;
    uint64_t unanswered = unsettled(tally) - held;

    progress_clear();
    if (tally->json) {
        buffer_printf(&tally->out,
                      "{\"type\":\"summary\",\"requests\":%" PRIu64 ",\"acknowledged\":%" PRIu64
                      ",\"services\":%" PRIu64 ",\"confirmed\":%zu,\"refused\":%" PRIu64
                      ",\"unanswered\":%" PRIu64 "}\n",
                      tally->requests, tally->acknowledged, tally->services, held, tally->refused,
                      unanswered);
    } else {
        fprintf(stderr,
                "%" PRIu64 " request%s: %" PRIu64 " acknowledged in %" PRIu64 " service%s, ",
                tally->requests, plural(tally->requests), tally->acknowledged, tally->services,
                plural(tally->services));
        if (confirmed != NULL)
            fprintf(stderr, "%zu confirmed, ", held);
        fprintf(stderr, "%" PRIu64 " refused, %" PRIu64 " unanswered\n", tally->refused,
                unanswered);
    }
    return tally_flush(tally) && tally->refused + unanswered + tally->unexpected == 0;
}
