/* A comparison in words and numbers: for a terminal, as JSON, and the parts that the page shares.
 */
#ifndef CLI_COMPARE_REPORT_H
#define CLI_COMPARE_REPORT_H

#include "cli/client/figure.h"
#include "cli/compare/comparison.h"

enum { REPORT_COLUMNS = 7 };

struct report_row {
    struct figure cells[REPORT_COLUMNS]; /* After the policy's name. */
};

extern const struct report_row REPORT_HEADINGS;

struct report_row report_row(const struct comparison *comparison, const struct outcome *outcome);

/* Like figure_of_span(), and also for less than a millisecond. */
struct figure report_span(mlap_time span);

/* Such as " (current)", to follow the name. */
const char *report_mark(const struct outcome *outcome);

/* The cheapest that one line of a config can choose. */
const struct outcome *report_choice(const struct comparison *comparison);

/* These write plain text, a line for each statement. */
void report_scope(struct buffer *out, const struct comparison *comparison);
void report_notes(struct buffer *out, const struct comparison *comparison);
void report_advice(struct buffer *out, const struct comparison *comparison);

void report_text(struct buffer *out, const struct comparison *comparison);
void report_json(struct buffer *out, const struct comparison *comparison);

#endif
