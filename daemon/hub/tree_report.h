/* The answer to TREE. */
#ifndef HUB_TREE_REPORT_H
#define HUB_TREE_REPORT_H

#include "hub/state.h"

/*
 * Writes a NODE line for the nodes of a subtree, or with MLAP_NO_NODE of the whole tree, down to
 * `depth` levels or with 0 to the leaves; then a TREE line. `out` shows a lack of memory.
 */
void tree_report_write(struct hub *hub, uint32_t node, uint64_t depth, struct buffer *out);

#endif
