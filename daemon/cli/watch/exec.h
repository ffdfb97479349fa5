#ifndef CLI_WATCH_EXEC_H
#define CLI_WATCH_EXEC_H

#include <stdint.h>

#include "format/text.h"

/* Call it once, first. */
void exec_prepare(void);

/* Runs the shell command on a service until it succeeds. Returns false only if interrupted. */
bool exec_carry_out(const char *command, uint64_t number, struct text service);

#endif
