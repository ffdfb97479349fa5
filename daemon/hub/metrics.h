/* The hub's statistics for Prometheus. No label takes its value from a config or a client. */
#ifndef HUB_METRICS_H
#define HUB_METRICS_H

#include "format/buffer.h"

struct hub;

/* In the text format, version 0.0.4. */
void metrics_write(const struct hub *hub, struct buffer *out);

/* Why new requests cannot be confirmed at present, or NULL. */
const char *metrics_ailment(const struct hub *hub);

#endif
