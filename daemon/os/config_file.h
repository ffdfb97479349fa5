#ifndef OS_CONFIG_FILE_H
#define OS_CONFIG_FILE_H

#include "format/buffer.h"
#include "format/config.h"

/* Reads and parses a config. Returns NULL after writing lines to `errors`. Any thread may call. */
struct config *config_load(const char *path, struct buffer *errors);

#endif
