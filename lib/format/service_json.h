/* Writes a service as lines of JSON, for subscribers and for replay. */
#ifndef FORMAT_SERVICE_JSON_H
#define FORMAT_SERVICE_JSON_H

#include <stddef.h>
#include <stdint.h>

#include "format/buffer.h"
#include "format/text.h"
#include "mlap/scheduler.h"

struct service_head {
    uint64_t number;
    mlap_time time;
    enum mlap_reason reason;
    double cost;
    double wait;
};

struct served_request {
    struct text id;
    struct text node;
    mlap_time at;
    struct text client; /* Left out of the JSON if its bytes are NULL. */
    struct text data;   /* Likewise. */
};

/* Set the first three fields and zero the rest. One writer serves any number of services. */
struct service_json {
    struct buffer *out; /* Gets whole lines only. Its `failed` reports a lack of memory. */
    const char *prefix; /* Starts each line. */
    size_t split_bytes; /* Once its lists are this long, a line ends with "more":true. 0: never. */

    struct service_head head;
    struct buffer nodes;
    struct buffer requests;
};

void service_json_begin(struct service_json *json, const struct service_head *head);

/* Nodes and requests may come in any order. */
void service_json_node(struct service_json *json, struct text path);
void service_json_request(struct service_json *json, const struct served_request *request);

/* Writes the last line. A service that was given no node and no request has no lines. */
void service_json_end(struct service_json *json);

void service_json_free(struct service_json *json);

#endif
