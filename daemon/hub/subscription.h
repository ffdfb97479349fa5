/* Which services a subscriber sees, and how much of each. */
#ifndef HUB_SUBSCRIPTION_H
#define HUB_SUBSCRIPTION_H

#include "hub/state.h"

enum { SUBTREES_MAX = 256 };

/* A failure shows in subtrees->paths.failed. */
void subtrees_add(struct subtrees *subtrees, struct text top);

bool subtrees_cover(const struct subtrees *subtrees, struct text path);

/* Whether any of them has a node in the branch of this path. */
bool subtrees_share_branch(const struct subtrees *subtrees, struct text path);

void service_writer_begin(struct service_writer *writer, struct buffer *out,
                          const struct service_head *head);

/* Adds a request and the nodes that lead to it, as far as `subtrees` and the rights allow. */
void service_writer_add(struct service_writer *writer, const struct config_client *rights,
                        const struct subtrees *subtrees, const struct served_request *request);

void service_writer_end(struct service_writer *writer);
void service_writer_free(struct service_writer *writer);

#endif
