/* What is valid in a config, but probably not meant. */
#ifndef CLI_CHECK_WARNINGS_H
#define CLI_CHECK_WARNINGS_H

#include "format/config.h"

/* Whether a request that gives no terms has, at this node, no deadline and a bounded cost. */
bool has_bounded_defaults(const struct config *config, uint32_t node);

/* Writes to standard error. Fails only if memory is short. */
enum mlap_status warn_of_config(const struct config *config, const char *path);

#endif
