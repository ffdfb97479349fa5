/* mlap compare: which policy costs least on a trace. */
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#include "cli/command.h"
#include "cli/compare/page.h"
#include "cli/compare/report.h"
#include "cli/progress.h"

enum { FLAG_CONFIG, FLAG_JSON, FLAG_HTML };

static bool is_same_file(const char *path, const char *other_path)
{
    struct stat file;
    struct stat other;

    return stat(path, &file) == 0 && stat(other_path, &other) == 0 && file.st_dev == other.st_dev &&
           file.st_ino == other.st_ino;
}

static int save(const char *path, const struct buffer *page)
{
    FILE *file = fopen(path, "w");
    bool saved = file != NULL && fwrite(page->bytes, 1, page->length, file) == page->length;

    if (file != NULL && fclose(file) != 0)
        saved = false;
    return saved ? EXIT_SUCCESS : failure("cannot write %s: %s", path, strerror(errno));
}

/* The table comes first, so that a page that cannot be saved does not waste the work. */
static int present(const struct comparison *comparison, const struct arguments *arguments)
{
    const char *page_path = arguments->flags[FLAG_HTML];
    struct buffer out = {0};

    progress_clear();
    (arguments->flags[FLAG_JSON] != NULL ? report_json : report_text)(&out, comparison);
    int status = print_buffer(&out) && flush_output() ? EXIT_SUCCESS : EXIT_FAILURE;
    if (status == EXIT_SUCCESS && page_path != NULL) {
        enum mlap_status drawn = page_write(&out, comparison);

        progress_clear();
        status = drawn == MLAP_OK ? save(page_path, &out) : failure("%s", mlap_status_text(drawn));
    }
    buffer_free(&out);
    return status;
}

static int compare(struct workload *workload, const struct arguments *arguments)
{
    struct comparison comparison;

    if (workload->trace->count == 0)
        return failure("%s has no requests, so there is nothing to compare", workload->trace->name);
    enum mlap_status made = comparison_make(&comparison, workload, arguments->flags[FLAG_CONFIG]);
    int status =
        made == MLAP_OK ? present(&comparison, arguments) : failure("%s", mlap_status_text(made));
    comparison_free(&comparison);
    return status;
}

static int run(const struct arguments *arguments)
{
    const char *config_path = arguments->flags[FLAG_CONFIG];
    const char *page_path = arguments->flags[FLAG_HTML];
    struct workload workload;

    if (page_path != NULL &&
        (is_same_file(page_path, config_path) || is_same_file(page_path, arguments->operands[0])))
        return bad_flag(arguments, FLAG_HTML, "the page would overwrite an input; name a new file");
    int status = workload_load(&workload, config_path, arguments->operands[0])
                     ? compare(&workload, arguments)
                     : EXIT_FAILURE;
    workload_free(&workload);
    return status;
}

const struct command compare_command = {
    .name = "compare",
    .summary = "find the policy that costs least on a trace",
    .operands = "TRACE|-",
    .details = "Replays the trace under every policy that applies, and under the best fixed\n"
               "timer that it can find. Prints their costs and waits beside a lower bound on the\n"
               "cost of any schedule, and ends with the config line to use.\n",
    .example = "mlap compare -c mlapd.yaml --html monday.html monday.csv\n"
               "mlap export -c mlapd.yaml | mlap compare -c mlapd.yaml -\n",
    .flags =
        {
            [FLAG_CONFIG] = CONFIG_FLAG,
            [FLAG_JSON] = {.name = "json", .help = "print one JSON object"},
            [FLAG_HTML] = {"html", "FILE", .help = "also write a page with charts"},
        },
    .operands_min = 1,
    .operands_max = 1,
    .run = run,
};
