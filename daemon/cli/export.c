/* mlap export: the requests in the journal, as a trace. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "cli/client/figure.h"
#include "cli/state_folder.h"
#include "core/moment.h"
#include "core/utf8.h"
#include "format/escape.h"
#include "format/value.h"
#include "journal/disk_folder.h"
#include "journal/inspect.h"

enum { FLAG_CONFIG, FLAG_SINCE, FLAG_UNTIL };
enum { PRINT_BYTES = 64 * 1024 };

struct exporter {
    mlap_time since;
    mlap_time until;
    struct buffer out;
    bool output_failed;

    uint64_t seen;
    uint64_t last_serial;
    bool has_gap;         /* Requests that came after an exported one have expired. */
    mlap_time whole_from; /* The first request after the last such gap. */
    uint64_t rows;
    uint64_t inexact_rows;
    mlap_time earliest;
    mlap_time latest;
};

/* write_time() would round to the microsecond, and so change which requests meet. */
static void write_exact_time(struct buffer *out, mlap_time time)
{
    uint64_t magnitude = time < 0 ? -(uint64_t)time : (uint64_t)time;

    buffer_printf(out, "%s%" PRIu64 ".%09" PRIu64, time < 0 ? "-" : "", magnitude / MLAP_SECOND,
                  magnitude % MLAP_SECOND);
}

static bool is_plain(struct text text)
{
    for (size_t i = 0; i < text.length; i++) {
        if ((signed char)text.bytes[i] <= ' ' || strchr(",;|\"", text.bytes[i]) != NULL)
            return false;
    }
    return true;
}

/* Writes the separator before it too. One NUL or stray byte would make the trace unreadable. */
static void write_field(struct buffer *out, struct text text)
{
    bool quoted = !is_plain(text);

    buffer_add_string(out, quoted ? ",\"" : ",");
    while (text.length > 0) {
        uint32_t code = 0;
        size_t size = utf8_decode(text.bytes, text.length, &code);

        if (size == 0 || code == 0)
            buffer_add_string(out, "\uFFFD");
        else if (code == '"')
            buffer_add_string(out, "\"\"");
        else
            buffer_add(out, text.bytes, size);
        text = text_after(text, size > 0 ? size : 1);
    }
    buffer_add_string(out, quoted ? "\"" : "");
}

/* Writes the columns data and data_base64. Returns whether a trace's reader gets the same back. */
static bool write_data(struct buffer *out, struct text data)
{
    if (text_is_binary(data)) {
        buffer_add_string(out, ",,");
        write_json_base64(out, data);
        return false;
    }
    write_field(out, data);
    buffer_add_char(out, ',');
    return data.length == 0 || memchr(data.bytes, '\r', data.length) == NULL ||
           memchr(data.bytes, '\n', data.length) == NULL;
}

/* Returns as write_data() does. A rate of 0 is written too, or a default would take its place. */
static bool write_row(struct buffer *out, const struct journal_request *request)
{
    write_exact_time(out, request->names.at);
    write_field(out, request->names.node);
    write_field(out, request->names.id);
    buffer_add_char(out, ',');
    write_cost(out, request->rate);
    buffer_add_char(out, ',');
    if (request->deadline != MLAP_NEVER)
        write_exact_time(out, request->deadline);
    buffer_add_string(out, request->curve_points > 0 ? ",\"" : ",");
    write_curve(out, request->curve, request->curve_points);
    buffer_add_string(out, request->curve_points > 0 ? "\"" : "");
    write_field(out, request->names.client);
    bool exact = write_data(out, request->names.data);
    buffer_add_char(out, '\n');
    return exact;
}

static int export_request(void *context, const struct journal_request *request)
{
    struct exporter *exporter = context;
    const struct served_request *names = &request->names;

    if (exporter->rows > 0 && request->serial != exporter->last_serial + 1) {
        exporter->has_gap = true;
        exporter->whole_from = names->at;
    }
    exporter->seen++;
    exporter->last_serial = request->serial;
    if (names->at < exporter->since || names->at >= exporter->until)
        return 0;

    exporter->rows++;
    exporter->earliest = time_min(exporter->earliest, names->at);
    exporter->latest = time_max(exporter->latest, names->at);
    exporter->inexact_rows += !write_row(&exporter->out, request);
    if (exporter->out.length >= PRINT_BYTES)
        exporter->output_failed = !print_buffer(&exporter->out);
    return exporter->output_failed ? EIO : 0;
}

static struct figure date_of(mlap_time time)
{
    struct figure date = {"?"};
    time_t whole = (time_t)(time / MLAP_SECOND);
    struct tm fields;

    if (gmtime_r(&whole, &fields) != NULL)
        strftime(date.string, sizeof(date.string), "%Y-%m-%dT%H:%M:%SZ", &fields);
    return date;
}

static void describe(const struct exporter *exporter)
{
    if (exporter->rows == 0) {
        fprintf(stderr, "exported no requests; the journal holds %" PRIu64 "\n", exporter->seen);
        return;
    }
    fprintf(stderr, "exported %" PRIu64 " request%s, from %s to %s (%s)\n", exporter->rows,
            plural(exporter->rows), date_of(exporter->earliest).string,
            date_of(exporter->latest).string,
            figure_of_span(exporter->latest - exporter->earliest).string);
    if (exporter->has_gap)
        fprintf(stderr,
                "warning: some requests up to %s have expired from the journal, so the traffic "
                "until then looks thinner than it was\n",
                date_of(exporter->whole_from).string);
    if (exporter->inexact_rows > 0)
        fprintf(stderr,
                "warning: the data of %" PRIu64
                " request%s may not read back exactly: in data of several lines a carriage return "
                "reads as a line end, and the column data_base64 is not read\n",
                exporter->inexact_rows, plural(exporter->inexact_rows));
}

static int export_folder(struct exporter *exporter, const char *folder)
{
    struct buffer errors = {0};
    struct disk *disk = disk_folder_peek(folder, &errors);

    buffer_add_string(&exporter->out, "time,node,id,rate,by,curve,client,data,data_base64\n");
    bool scanned = disk != NULL && journal_scan_requests(disk, export_request, exporter, &errors);
    bool done = scanned && print_buffer(&exporter->out) && flush_output();

    disk_folder_close(disk);
    buffer_free(&exporter->out);
    if (exporter->output_failed)
        buffer_free(&errors); /* They would blame the journal. */
    if (!done)
        return failure_from(&errors);
    describe(exporter);
    return EXIT_SUCCESS;
}

static int run(const struct arguments *arguments)
{
    char folder[PATH_MAX];
    struct exporter exporter = {
        .since = INT64_MIN, .until = MLAP_NEVER, .earliest = MLAP_NEVER, .latest = INT64_MIN};

    for (int flag = FLAG_SINCE; flag <= FLAG_UNTIL; flag++) {
        const char *problem = NULL;

        if (arguments->flags[flag] != NULL)
            problem = parse_time(text_of(arguments->flags[flag]),
                                 flag == FLAG_SINCE ? &exporter.since : &exporter.until);
        if (problem != NULL)
            return bad_flag(arguments, flag, problem);
    }
    if (exporter.since >= exporter.until)
        return usage_error(arguments->command, "--since must be earlier than --until");
    int status = state_folder_find(arguments, arguments->flags[FLAG_CONFIG], folder);
    return status == EXIT_SUCCESS ? export_folder(&exporter, folder) : status;
}

const struct command export_command = {
    .name = "export",
    .summary = "write the requests in the daemon's journal as a trace",
    .operands = "[FOLDER]",
    .details = "Prints each request that the journal in FOLDER, or in the config's state folder,\n"
               "still holds, as CSV for replay and compare. It changes nothing, and may run\n"
               "beside the daemon. A TIME is Unix seconds or RFC 3339.\n" STATE_FOLDER_HELP,
    .example = "mlap export -c mlapd.yaml --since \"$(date -d yesterday +%s)\" > day.csv\n",
    .flags =
        {
            [FLAG_CONFIG] = {"config", "CONFIG", "the config that names the folder", 'c', false},
            [FLAG_SINCE] = {"since", "TIME", .help = "only requests from this time on"},
            [FLAG_UNTIL] = {"until", "TIME", .help = "only requests before this time"},
        },
    .operands_max = 1,
    .run = run,
};
