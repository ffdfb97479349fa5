/* The grammar of what the daemon sends, as docs/protocol.md has it. */
#ifndef FUZZ_REPLIES_H
#define FUZZ_REPLIES_H

#include "fuzz.h"

struct reply {
    uint64_t service; /* The number on a SERVICE line; 0 for any other. */
    uint64_t requests;
    bool more;
};

/* Checks one line, without its ending. */
struct reply check_reply(struct text line);

#endif
