/* Arrivals and services by node, counted on a grid so that the page's size has a limit. */
#ifndef CLI_COMPARE_TIMELINE_H
#define CLI_COMPARE_TIMELINE_H

#include "cli/compare/comparison.h"

/* Runs the policy again, and draws the whole trace, and a close-up if the trace is long. */
enum mlap_status timeline_draw(struct buffer *out, const struct comparison *comparison,
                               const struct outcome *outcome);

#endif
