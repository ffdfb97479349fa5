/* Reads the lines that clients send. docs/protocol.md describes them. */
#ifndef FORMAT_PROTOCOL_H
#define FORMAT_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

#include "format/refusal.h"
#include "format/terms.h"
#include "format/text.h"

enum verb {
    VERB_NONE, /* An empty line. */
    VERB_REQ,
    VERB_PING,
    VERB_HELLO,
    VERB_SUB,
    VERB_STATS,
    VERB_TREE,
    VERB_RELOAD,
    VERB_FLUSH,
    VERB_HTTP_POST, /* Not a command: the start of a request that a web page can make. */
};

/* Its texts point into the line, and have NULL bytes where the line leaves them out. */
struct command {
    enum verb verb;
    struct text id;
    struct text node;
    struct text keys; /* All that follows the node of a REQ. */
    struct text data;
    struct terms terms;
    bool has_at;
    mlap_time at;

    struct text name;
    struct text token;
    uint64_t from;  /* 0 if not given. */
    uint64_t depth; /* Likewise. */
};

/* Where a command's curve goes. */
struct curve_space {
    struct mlap_point *points;
    uint32_t capacity;
};

/* Takes a line without its ending. After a failure, `id` is set if the line has a valid one. */
bool protocol_parse(struct text line, struct curve_space curve, struct command *command,
                    struct refusal *refusal);

/*
 * A sender's requests mostly differ only in their ids and nodes. If the line is a plain one of
 * those, this gives what protocol_parse() would, but borrows the rest from the earlier REQ.
 */
bool protocol_parse_like(struct text line, const struct command *earlier, struct command *command);

/* Takes the next word off a line. It is empty if there is none. */
struct text protocol_take_word(struct text *rest);

/* The id of a REQ line of which only the start is known, or NULL bytes. */
struct text protocol_peek_id(struct text start);

#endif
