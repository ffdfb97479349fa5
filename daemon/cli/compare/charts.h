/* The page's charts of cost, as SVG. */
#ifndef CLI_COMPARE_CHARTS_H
#define CLI_COMPARE_CHARTS_H

#include "cli/compare/comparison.h"

void chart_policies(struct buffer *out, const struct comparison *comparison);

/* Needs at least two trials of the timer. */
void chart_lingers(struct buffer *out, const struct comparison *comparison);

#endif
