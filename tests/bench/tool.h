/* What the benchmark's programs share. Each gives up at the first problem. */
#ifndef BENCH_TOOL_H
#define BENCH_TOOL_H

#include "cli/client/connection.h"
#include "core/moment.h"

#define MILLISECOND (MLAP_SECOND / 1000)

__attribute__((format(printf, 1, 2))) _Noreturn void die(const char *format, ...);

/* Zeroed. */
void *allocate(size_t count, size_t size);

uint32_t count_argument(const char *text);

void connect_to_loopback(struct connection *connection, const char *port);

/* Standard input ends when the benchmark wants a program to stop, or has itself died. */
bool told_to_stop(int wait_ms);

#endif
