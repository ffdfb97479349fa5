/* The times in a trace: seconds from any origin, or dates that can mean only one instant. */
#ifndef FORMAT_TRACE_INSTANT_H
#define FORMAT_TRACE_INSTANT_H

#include "format/text.h"
#include "mlap/base.h"

/* Whether it was meant as a date or a time of day, and not as a number. */
bool instant_is_date(struct text text);

/* Both return as the parsers of value.h do. */
const char *instant_from_date(struct text text, mlap_time *time);
const char *instant_from_seconds(struct text text, mlap_time *time);

#endif
