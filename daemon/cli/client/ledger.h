/* The ids that a client has sent and not yet heard about. */
#ifndef CLI_CLIENT_LEDGER_H
#define CLI_CLIENT_LEDGER_H

#include "format/text.h"

/* All zero is empty. */
struct ledger {
    void *root;
    size_t count;
};

enum ledger_status { LEDGER_ADDED, LEDGER_DUPLICATE, LEDGER_NO_MEMORY };

/* Copies the id. `line` says where the request came from. */
enum ledger_status ledger_add(struct ledger *ledger, struct text id, size_t line);

/* Removes the id and stores its line, or returns false if it is not there. */
bool ledger_settle(struct ledger *ledger, struct text id, size_t *line);

void ledger_free(struct ledger *ledger);

#endif
