#ifndef HUB_COMMANDS_H
#define HUB_COMMANDS_H

#include "format/protocol.h"
#include "hub/state.h"

/*
 * Carries out one line, or answers it with one ERR. A request may only join hub->batch, so the line
 * must last until the next admission_run().
 */
void commands_run(struct session *session, struct text line);

/* Finds a node that a client named, or says which part of the path is unknown. */
bool commands_find_node(const struct hub *hub, struct text path, uint32_t *node,
                        struct refusal *refusal);

/* Likewise, but stores MLAP_NO_NODE for the whole tree. */
bool commands_find_subtree(const struct hub *hub, struct text path, uint32_t *node,
                           struct refusal *refusal);

/* Refuses a node whose branch the config leaves to another daemon. */
bool commands_check_branch(const struct hub *hub, uint32_t node, struct refusal *refusal);

#endif
