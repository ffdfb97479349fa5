/* The requests that a client has taken on and that are not yet acknowledged or refused. */
#ifndef CLI_CLIENT_LEDGER_H
#define CLI_CLIENT_LEDGER_H

#include "cli/client/mark.h"
#include "format/text.h"

enum stage {
    STAGE_UNSENT,
    STAGE_DEFERRED, /* The daemon said to resend it later. */
    STAGE_SENT,
    STAGE_PINGED,  /* The next PONG confirms it. */
    STAGE_HELD,    /* The daemon is known to have it. */
    STAGE_DOUBTED, /* Sent before the last HELLO, whose answer has not named it so far. */
    STAGES,
};

struct sent {
    struct text id;
    struct text request;       /* The whole REQ line. */
    size_t line;               /* Where it came from. */
    struct service_mark after; /* The last service seen when it was sent, so not its own. */
    enum stage stage;
    struct sent *previous, *next;
};

/* All zero is empty. */
struct ledger {
    void *root;
    size_t count;
    struct stage_queue {
        struct sent *first, *last;
        size_t count;
    } stages[STAGES];
};

enum ledger_status { LEDGER_ADDED, LEDGER_DUPLICATE, LEDGER_NO_MEMORY };

/* Copies the texts, and puts the entry last among the unsent. */
enum ledger_status ledger_add(struct ledger *ledger, struct text id, struct text request,
                              size_t line);

/* NULL if it is not there. */
struct sent *ledger_find(const struct ledger *ledger, struct text id);

/* Puts it last in the stage. */
void ledger_move(struct ledger *ledger, struct sent *entry, enum stage stage);

/* Puts all of one stage, in their order, ahead of those in another. */
void ledger_move_all(struct ledger *ledger, enum stage from, enum stage to);

/* Frees the entry. */
void ledger_remove(struct ledger *ledger, struct sent *entry);

void ledger_free(struct ledger *ledger);

#endif
