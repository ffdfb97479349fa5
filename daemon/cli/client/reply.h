/* A line from the daemon, taken apart. */
#ifndef CLI_CLIENT_REPLY_H
#define CLI_CLIENT_REPLY_H

#include "format/refusal.h"

struct reply {
    struct text line;
    struct text verb;
    struct text rest; /* What follows the verb; of an ERR, what follows the id. */

    /* Of an ERR. */
    enum error_code code; /* ERROR_CODES if this version does not know it. */
    struct text code_name;
    struct text id;
};

/* Returns false, having said so, if mlapd cannot have sent it. Otherwise it is safe to print. */
bool reply_parse(struct text line, struct reply *reply);

static inline bool reply_is(const struct reply *reply, const char *verb)
{
    return text_equal(reply->verb, text_of(verb));
}

/* Says that the line makes no sense, and returns false. */
bool reply_reject(const struct reply *reply);

/* Whether the same command may succeed later. */
bool error_is_transient(enum error_code code);

#endif
