/*
 * Moves the requests of changed branches from the old scheduler to the new one.
 *
 * An everyday backlog moves within the reload. A larger one moves a slice per turn, so that clients
 * are served meanwhile. Until it has moved, an entry has its old node's number and cannot fall due,
 * so whatever would look at such an entry must wait for the move, or finish it.
 */
#ifndef HUB_MOVE_H
#define HUB_MOVE_H

#include "hub/state.h"

/* hub->setup is the new one, and hub->move.old the one before. */
void move_begin(struct hub *hub);

void move_continue(struct hub *hub);
void move_finish(struct hub *hub);

#endif
