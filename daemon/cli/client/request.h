/* A request on its way to the daemon. Whatever it holds, it becomes one REQ line or none. */
#ifndef CLI_CLIENT_REQUEST_H
#define CLI_CLIENT_REQUEST_H

#include "format/buffer.h"
#include "format/terms.h"

struct outgoing {
    struct text id; /* Its bytes are NULL until the sender makes one up. */
    struct text node;
    struct terms terms;
    struct text fields; /* Further KEY=VALUE words, as typed, for the daemon to check. */
    struct text data;   /* Its bytes are NULL if there is none. */
};

/* Returns NULL, or why a line cannot carry it. Does not look at the id's use by other requests. */
const char *outgoing_check(const struct outgoing *request);

/* It has passed outgoing_check(). */
void outgoing_write(struct buffer *out, const struct outgoing *request);

/*
 * Reads "NODE [KEY=VALUE...]", where `id` may be a key, or a REQ line of the protocol. The request
 * points into the line and into `fields`, which is emptied first. Returns NULL or the cause.
 */
const char *outgoing_parse(struct text line, struct buffer *fields, struct outgoing *request);

/* Whether `fields` has the key. */
bool outgoing_has(const struct outgoing *request, const char *key);

#endif
