#ifndef OS_CONFIG_FILE_H
#define OS_CONFIG_FILE_H

#include "format/buffer.h"
#include "format/config.h"

/* The one of a config's `instances` that the environment names, or NULL. */
const char *config_wanted_instance(void);

/* Reads and parses a config. Returns NULL after writing lines to `errors`. Any thread may call. */
struct config *config_load(const char *path, struct buffer *errors);

/* The same, and reads the token and password files too. */
struct config *config_load_with_secrets(const char *path, struct buffer *errors);

/* Reads a token or password without the white space around it. A NUL follows. Returns an errno. */
int secret_file_read(const char *path, struct buffer *secret);

#endif
