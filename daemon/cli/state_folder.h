/* Finds the journal of the commands that read it from disk. */
#ifndef CLI_STATE_FOLDER_H
#define CLI_STATE_FOLDER_H

#include <limits.h>

#include "cli/command.h"

#define STATE_FOLDER_HELP "\nWithout FOLDER or -c, the config is the one in $MLAP_CONFIG.\n"

/*
 * Takes the first operand, or else the `state` of `config_path`, which may be NULL, or else that of
 * $MLAP_CONFIG. Returns an exit status, having said what is wrong.
 */
int state_folder_find(const struct arguments *arguments, const char *config_path,
                      char folder[PATH_MAX]);

#endif
