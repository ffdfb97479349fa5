#ifndef CLI_INIT_COVER_H
#define CLI_INIT_COVER_H

#include "format/trace.h"
#include "mlap/tree.h"

/*
 * The smallest tree that has all of a trace's nodes, with siblings in natural order and weights of
 * 1. Returns NULL after writing lines to `errors`.
 */
struct mlap_tree *cover_trace(const struct trace *trace, struct buffer *errors);

#endif
