/*
 * A load generator. Each connection sends a round of requests, waits for the server to have taken
 * them, and sends the next. The run ends when every request has its answer.
 */
#ifndef CLI_BENCH_LOAD_H
#define CLI_BENCH_LOAD_H

#include "cli/client/connection.h"
#include "mlap/base.h"

/* What one connection has been told. */
struct load_replies {
    uint64_t rounds; /* That the server has taken. */
    uint64_t acknowledged;
    uint64_t refused;
    uint64_t batches;      /* A batch that takes several lines counts once. */
    uint64_t last_service; /* That of the last batch. */
};

struct load_plan;
struct load_result;

/* How a kind of server is spoken to. */
struct dialect {
    void (*write_request)(const struct load_plan *plan, struct text id, struct text node,
                          struct buffer *out);
    const char *round_end;

    /* Returns false for a line that reports an error. */
    bool (*read_reply)(const struct load_plan *plan, struct text line,
                       struct load_replies *replies);
};

extern const struct dialect mlapd_dialect;

struct load_plan {
    const struct dialect *dialect;
    struct connection *connections; /* Open, and ready for requests. */
    uint32_t connection_count;
    uint32_t pipeline;  /* Requests in a round. */
    uint64_t requests;  /* At most LOAD_REQUESTS_MAX. */
    double per_second;  /* 0 for as fast as it goes. */
    mlap_time patience; /* How long the server may be silent while it owes a round's answer. */
    bool until_taken;   /* End with the last round, without waiting for acknowledgements. */

    const struct text *nodes; /* Chosen uniformly. */
    uint32_t node_count;
    bool in_order;     /* Take the nodes in turn instead. */
    struct text terms; /* Follows the node on each line: empty, or " KEY=VALUE...". */
    uint64_t seed;

    /* Optional. Called about ten times a second; returning false ends the run. */
    bool (*progress)(const struct load_plan *plan, const struct load_result *so_far);
};

/* So that every id is eight hexadecimal digits. */
#define LOAD_REQUESTS_MAX UINT32_MAX

struct load_result {
    struct load_replies replies;
    uint64_t sent;
    mlap_time taking; /* Until the server had taken the last round. */
    mlap_time elapsed;
    char first_error[512]; /* Empty if there was none. As the server sent it. */
};

/* Returns NULL, or why the run ended early. */
const char *load_run(const struct load_plan *plan, struct load_result *result);

#endif
