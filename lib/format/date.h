/* Dates as in RFC 3339: 2026-12-20T05:40:00.25+01:00. A space may stand for the T, in any case. */
#ifndef FORMAT_DATE_H
#define FORMAT_DATE_H

#include <stdbool.h>

#include "format/text.h"
#include "mlap/base.h"

enum date_form {
    DATE_STRICT,
    /*
     * Also what spreadsheets and databases write: no zone (which means UTC), no seconds, no time of
     * day, a decimal comma, and the zones +01, +0100 and UTC, perhaps after a space.
     */
    DATE_LENIENT,
};

/* Whether it starts as a date does, and so cannot be a number. */
bool looks_like_date(struct text text);

/* Returns as the parsers of value.h do. A leap second counts as the second after it. */
const char *parse_date(struct text text, enum date_form form, mlap_time *time);

#endif
