/* mlap journal: reports what a journal holds and where it is damaged, and salvages it. */
#include <inttypes.h>

#include "cli/state_folder.h"
#include "format/escape.h"
#include "journal/disk_folder.h"
#include "journal/salvage.h"

enum { FLAG_CONFIG, FLAG_JSON, FLAG_SALVAGE };

struct report {
    struct disk *disk;
    struct inspection state; /* After the salvage, if there was one. */
    struct inspection salvaged;
    struct buffer copies;
};

static bool was_salvaged(const struct report *report)
{
    return report->salvaged.damage_count > 0;
}

static const struct inspection *damage_findings(const struct report *report)
{
    return was_salvaged(report) ? &report->salvaged : &report->state;
}

static struct text take_line(struct text *lines)
{
    const char *end = memchr(lines->bytes, '\n', lines->length);
    struct text line = {lines->bytes, (size_t)(end - lines->bytes)};

    *lines = text_after(*lines, line.length + 1);
    return line;
}

static void write_contents(struct buffer *out, const struct inspection *state)
{
    for (size_t i = 0; i < state->file_count; i++)
        buffer_printf(out, "%-22s %12" PRIu64 " bytes\n", file_name(state->files[i].file).string,
                      state->files[i].size);
    buffer_printf(out, "requests: %" PRIu64 ", of which %" PRIu64 " pending\n", state->requests,
                  state->pending);
    buffer_printf(out, "services: %" PRIu64, state->services);
    if (state->services > 0)
        buffer_printf(out, ", from %" PRIu64 " to %" PRIu64, state->first_service,
                      state->last_service);
    buffer_printf(out, "; the next is %" PRIu64 "\n", state->next.service);
    if (state->torn_bytes > 0)
        buffer_printf(out,
                      "torn tail: %" PRIu64 " bytes of an unfinished write; mlapd cuts them off "
                      "when it starts\n",
                      state->torn_bytes);
}

static void write_text(struct buffer *out, const struct report *report)
{
    const struct inspection *found = damage_findings(report);

    write_contents(out, &report->state);
    for (size_t i = 0; i < found->damage_count; i++) {
        buffer_add_string(out, was_salvaged(report) ? "left out: " : "damage: ");
        damage_describe(&found->damages[i], report->disk, out);
        if (found->damages[i].length != UINT64_MAX)
            buffer_printf(out, " (%" PRIu64 " bytes)", found->damages[i].length);
        buffer_add_char(out, '\n');
    }
    for (struct text rest = buffer_text(&report->copies); rest.length > 0;) {
        struct text name = take_line(&rest);
        buffer_printf(out, "original kept as %s/%.*s\n", report->disk->path, TEXT_ARGS(name));
    }
    if (was_salvaged(report))
        buffer_add_string(out, "Salvaged. Requests in what was left out are lost. Services there "
                               "are gone from history,\nand their requests may be served twice.\n");
    else if (found->damage_count == 0)
        buffer_add_string(out, "no damage\n");
}

static void write_json_damage(struct buffer *out, const struct damage *damage)
{
    buffer_printf(out, "{\"file\":\"%s\",\"offset\":%" PRIu64 ",\"bytes\":",
                  file_name(damage->file).string, damage->offset);
    if (damage->length != UINT64_MAX)
        buffer_add_uint(out, damage->length);
    else
        buffer_add_string(out, "null");
    buffer_add_string(out, ",\"problem\":");
    write_json_string(out, text_of(damage->problem));
    buffer_add_char(out, '}');
}

static void write_json(struct buffer *out, const struct report *report)
{
    const struct inspection *state = &report->state;
    const struct inspection *found = damage_findings(report);

    buffer_add_string(out, "{\"files\":[");
    for (size_t i = 0; i < state->file_count; i++)
        buffer_printf(out, "%s{\"name\":\"%s\",\"bytes\":%" PRIu64 "}", i > 0 ? "," : "",
                      file_name(state->files[i].file).string, state->files[i].size);
    buffer_printf(out,
                  "],\"requests\":%" PRIu64 ",\"pending\":%" PRIu64 ",\"services\":%" PRIu64
                  ",\"first_service\":%" PRIu64 ",\"last_service\":%" PRIu64
                  ",\"next_service\":%" PRIu64 ",\"torn_bytes\":%" PRIu64 ",\"damage\":[",
                  state->requests, state->pending, state->services, state->first_service,
                  state->last_service, state->next.service, state->torn_bytes);
    for (size_t i = 0; i < found->damage_count; i++) {
        buffer_add_string(out, i > 0 ? "," : "");
        write_json_damage(out, &found->damages[i]);
    }
    buffer_printf(out, "],\"salvaged\":%s,\"originals\":[",
                  was_salvaged(report) ? "true" : "false");
    for (struct text rest = buffer_text(&report->copies); rest.length > 0;) {
        write_json_string(out, take_line(&rest));
        buffer_add_string(out, rest.length > 0 ? "," : "");
    }
    buffer_add_string(out, "]}\n");
}

static bool examine(struct report *report, const char *folder, bool salvage, struct buffer *errors)
{
    report->disk = disk_folder_peek(folder, errors);
    if (report->disk == NULL || (salvage && !disk_folder_lock(report->disk, errors)) ||
        !journal_inspect(report->disk, &report->state, errors))
        return false;
    if (report->state.file_count == 0) {
        buffer_printf(errors, "there is no journal in %s\n", folder);
        return false;
    }
    if (!salvage || report->state.damage_count == 0)
        return true;
    report->salvaged = report->state;
    report->state = (struct inspection){0};
    return journal_salvage(report->disk, &report->salvaged, &report->copies, errors) &&
           journal_inspect(report->disk, &report->state, errors);
}

static int print_report(const struct report *report, bool json)
{
    struct buffer out = {0};

    (json ? write_json : write_text)(&out, report);
    bool printed = print_buffer(&out) && flush_output();
    buffer_free(&out);
    if (report->state.damage_count > 0)
        return failure("the journal is damaged, so mlapd will not start; "
                       "`mlap journal --salvage %s` keeps what can be verified",
                       report->disk->path);
    return printed ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_on_folder(const struct arguments *arguments, const char *folder)
{
    struct report report = {0};
    struct buffer errors = {0};
    int status = examine(&report, folder, arguments->flags[FLAG_SALVAGE] != NULL, &errors)
                     ? print_report(&report, arguments->flags[FLAG_JSON] != NULL)
                     : failure_from(&errors);

    inspection_free(&report.state);
    inspection_free(&report.salvaged);
    buffer_free(&report.copies);
    disk_folder_close(report.disk);
    return status;
}

static int run_journal(const struct arguments *arguments)
{
    char folder[PATH_MAX];
    int status = state_folder_find(arguments, arguments->flags[FLAG_CONFIG], folder);

    return status == EXIT_SUCCESS ? run_on_folder(arguments, folder) : status;
}

const struct command journal_command = {
    .name = "journal",
    .summary = "inspect the daemon's journal, or salvage a damaged one",
    .operands = "[FOLDER]",
    .details = "Verifies the journal in FOLDER, or in the config's state folder, and prints its\n"
               "files, requests, services and any damage. It changes nothing, may run beside\n"
               "the daemon, and exits with 1 if there is damage.\n\n"
               "--salvage needs the daemon stopped, and room for a copy of the journal. It keeps\n"
               "every record that can be verified, and the damaged files under other "
               "names.\n" STATE_FOLDER_HELP,
    .example = "mlap journal /var/lib/mlapd\n"
               "mlap journal -c /etc/mlapd/mlapd.yaml --salvage\n",
    .flags =
        {
            [FLAG_CONFIG] = {"config", "CONFIG", "the config that names the folder", 'c', false},
            [FLAG_JSON] = {.name = "json", .help = "print one JSON object"},
            [FLAG_SALVAGE] = {.name = "salvage", .help = "make a damaged journal usable again"},
        },
    .operands_max = 1,
    .run = run_journal,
};
