#ifndef CLI_CLIENT_EXCERPT_H
#define CLI_CLIENT_EXCERPT_H

#include "format/config.h"

/*
 * Loads one top-level key of a config, whatever state the rest of the file is in; all else in the
 * result is made up. Returns NULL unless the key starts a line and is valid by itself.
 */
struct config *config_load_excerpt(const char *path, const char *key);

#endif
