/* A comparison as one HTML page, with no script, and nothing to fetch. */
#ifndef CLI_COMPARE_PAGE_H
#define CLI_COMPARE_PAGE_H

#include "cli/compare/comparison.h"

enum mlap_status page_write(struct buffer *out, const struct comparison *comparison);

#endif
