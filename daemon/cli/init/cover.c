#include "cli/init/cover.h"

#include <stdlib.h>

#include "format/decimal.h"
#include "format/escape.h"
#include "format/trace/report.h"

struct mention {
    struct text path;
    size_t line;
};

static int compare_sizes(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

/* The slash comes first, so that nothing stands between a node and its descendants. */
static size_t byte_rank(char byte)
{
    return byte == '/' ? 0 : (unsigned char)byte;
}

/* Depth first, with s2 before s10. */
static int compare_paths(struct text a, struct text b)
{
    while (a.length > 0 && b.length > 0) {
        struct text a_rest = a;
        struct text b_rest = b;
        size_t a_digits = take_digits(&a_rest).length;
        size_t b_digits = take_digits(&b_rest).length;
        bool numbers = a_digits > 0 && b_digits > 0;

        if (numbers && a_digits != b_digits)
            return compare_sizes(a_digits, b_digits);
        int order = numbers ? memcmp(a.bytes, b.bytes, a_digits)
                            : compare_sizes(byte_rank(a.bytes[0]), byte_rank(b.bytes[0]));
        if (order != 0)
            return order;
        a = text_after(a, numbers ? a_digits : 1);
        b = text_after(b, numbers ? b_digits : 1);
    }
    return compare_sizes(a.length, b.length);
}

static int compare_mentions(const void *left, const void *right)
{
    const struct mention *a = left;
    const struct mention *b = right;
    int order = text_equal(a->path, b->path) ? 0 : compare_paths(a->path, b->path);

    return order != 0 ? order : compare_sizes(a->line, b->line);
}

static enum mlap_status add_path(struct mlap_tree *tree, struct text path)
{
    uint32_t parent = MLAP_NO_NODE;

    for (size_t start = 0; start <= path.length;) {
        const char *slash = memchr(path.bytes + start, '/', path.length - start);
        size_t end = slash != NULL ? (size_t)(slash - path.bytes) : path.length;
        uint32_t node = end > start ? mlap_tree_find(tree, path.bytes, end) : MLAP_NO_NODE;

        if (node == MLAP_NO_NODE) {
            enum mlap_status status =
                mlap_tree_add(tree, parent, path.bytes + start, end - start, 1, &node);
            if (status != MLAP_OK)
                return status;
        }
        parent = node;
        start = end + 1;
    }
    return MLAP_OK;
}

static void add_mentions(struct mlap_tree *tree, struct mention *mentions, size_t count,
                         struct trace_report *report)
{
    qsort(mentions, count, sizeof(*mentions), compare_mentions);
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && text_equal(mentions[i].path, mentions[i - 1].path))
            continue;
        enum mlap_status status = add_path(tree, mentions[i].path);
        if (status != MLAP_OK)
            trace_error(report, mentions[i].line, "node %s: %s", quote(mentions[i].path).string,
                        mlap_status_text(status));
    }
}

struct mlap_tree *cover_trace(const struct trace *trace, struct buffer *errors)
{
    struct trace_report report = {.name = trace->name, .messages = errors};
    struct mention *mentions = calloc(trace->count + 1, sizeof(*mentions));
    struct mlap_tree *tree = mlap_tree_new();

    if (mentions != NULL && tree != NULL) {
        for (size_t i = 0; i < trace->count; i++)
            mentions[i] = (struct mention){trace->rows[i].node, trace->rows[i].line};
        add_mentions(tree, mentions, trace->count, &report);
    } else {
        trace_error(&report, 1, "out of memory");
    }
    free(mentions);
    if (trace_report_end(&report))
        return tree;
    mlap_tree_free(tree);
    return NULL;
}
