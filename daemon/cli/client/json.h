/* Reads the daemon's JSON in place. A value is its own text, and has NULL bytes if it is absent. */
#ifndef CLI_CLIENT_JSON_H
#define CLI_CLIENT_JSON_H

#include <stdint.h>

#include "format/escape.h"
#include "mlap/base.h"

/* Whether it is one whole object. That rules out a line cut short, but not every malformed one. */
bool json_is_object(struct text text);

/* What stands between a value's brackets or quotes. */
struct text json_inside(struct text value);

/* Each takes the next item from the inside of an array, or of an object. `name` keeps its quotes.
 */
bool json_next(struct text *inside, struct text *value);
bool json_next_member(struct text *inside, struct text *name, struct text *value);

struct text json_member(struct text object, const char *name);

/* These read a member. One that is absent or null gives 0, NAN and MLAP_NEVER in turn. */
uint64_t json_count(struct text object, const char *name);
double json_number(struct text object, const char *name);
mlap_time json_time(struct text object, const char *name);

/* The inside of a string, decoded, and then as quote() gives it but without the quotes. */
struct quoted json_display(struct text inside);

#endif
