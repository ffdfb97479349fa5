/* Memory that lives as long as a trace and never moves, so that rows can point into it. */
#ifndef FORMAT_TRACE_STORE_H
#define FORMAT_TRACE_STORE_H

#include <stddef.h>

struct trace_block;

/* Aligned for the points of a curve. Returns NULL if memory is short. */
void *store_allocate(struct trace_block **blocks, size_t size);

void store_free(struct trace_block *blocks);

#endif
