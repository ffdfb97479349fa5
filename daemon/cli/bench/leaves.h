/* The nodes that mlap bench sends to. */
#ifndef CLI_BENCH_LEAVES_H
#define CLI_BENCH_LEAVES_H

#include "cli/command.h"
#include "format/config.h"

struct leaves {
    struct text *paths;
    uint32_t count;
    struct config *config; /* Holds the paths, if there is one. */
};

/*
 * Takes the leaves of the config, within the operand's subtree if there is one; or without a
 * config, the operand itself. Returns an exit status. On failure it still needs leaves_free().
 */
int leaves_find(struct leaves *leaves, const struct arguments *arguments);

void leaves_free(struct leaves *leaves);

#endif
