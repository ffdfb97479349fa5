#include "cli/init/draft.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The defaults aim at batches of about this many requests. */
enum { BATCH_REQUESTS = 8 };

/* A guess should not look like a measurement. */
static double two_digits(double number)
{
    char spelled[32];

    snprintf(spelled, sizeof(spelled), "%.1e", number);
    return strtod(spelled, NULL);
}

static void weigh_by_height(const struct mlap_tree *tree, double *weights)
{
    for (uint32_t node = mlap_tree_size(tree); node-- > 0;) {
        uint32_t parent = mlap_node_parent(tree, node);

        weights[node] = fmax(weights[node], 1);
        if (parent != MLAP_NO_NODE)
            weights[parent] = fmax(weights[parent], weights[node] * DRAFT_LEVEL_FACTOR);
    }
}

static int compare_doubles(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;

    return (a > b) - (a < b);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof(*values), compare_doubles);
    return values[count / 2];
}

static uint32_t row_branch(const struct trace_row *row, const struct mlap_tree *tree)
{
    return mlap_node_branch(tree, mlap_tree_find(tree, row->node.bytes, row->node.length));
}

/* In nanoseconds. Arrivals of one instant count as one; with no gap at all it is a second. */
static double median_gap(const struct trace *trace, const struct mlap_tree *tree,
                         const struct trace_row **latest, double *gaps)
{
    size_t count = 0;

    for (const struct trace_row *row = trace->rows; row < trace->rows + trace->count; row++) {
        const struct trace_row **previous = &latest[row_branch(row, tree)];

        if (*previous != NULL && row->time > (*previous)->time)
            gaps[count++] = (double)(row->time - (*previous)->time);
        *previous = row;
    }
    return count > 0 ? median(gaps, count) : (double)MLAP_SECOND;
}

static double median_top_weight(const struct trace *trace, const struct mlap_tree *tree,
                                const double *weights, double *samples)
{
    for (size_t i = 0; i < trace->count; i++)
        samples[i] = weights[mlap_tree_branch_top(tree, row_branch(&trace->rows[i], tree))];
    return median(samples, trace->count);
}

static mlap_time round_duration(double nanoseconds)
{
    return (mlap_time)fmin(two_digits(nanoseconds), (double)MLAP_TIME_MAX);
}

bool draft_make(struct draft *draft, const struct trace *trace, const struct mlap_tree *tree)
{
    const struct trace_row **latest =
        calloc(mlap_tree_branch_count(tree), sizeof(const struct trace_row *));
    double *samples = calloc(trace->count, sizeof(*samples));

    draft->weights = calloc(mlap_tree_size(tree), sizeof(*draft->weights));
    bool allocated = latest != NULL && samples != NULL && draft->weights != NULL;
    if (allocated) {
        weigh_by_height(tree, draft->weights);
        double gap = median_gap(trace, tree, latest, samples);
        double top = median_top_weight(trace, tree, draft->weights, samples);
        /* n requests that arrive a gap apart have waited n x n / 2 gaps in all. */
        double batch_wait_s = BATCH_REQUESTS * BATCH_REQUESTS * gap / 2 / (double)MLAP_SECOND;

        draft->gap = round_duration(gap);
        draft->within = round_duration(BATCH_REQUESTS * gap);
        draft->rate = two_digits(top / batch_wait_s);
    }
    free(samples);
    free(latest);
    return allocated;
}
