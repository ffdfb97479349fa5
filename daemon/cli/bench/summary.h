#ifndef CLI_BENCH_SUMMARY_H
#define CLI_BENCH_SUMMARY_H

#include "cli/bench/load.h"

/* Prints what load_run() gave, even if it ended early. Returns an exit status. */
int summary_print(const struct load_result *result, const char *problem, bool json);

#endif
