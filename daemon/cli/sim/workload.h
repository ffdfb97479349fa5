/* A trace laid on a config's tree: the requests that the daemon would have got. */
#ifndef CLI_SIM_WORKLOAD_H
#define CLI_SIM_WORKLOAD_H

#include "format/config.h"
#include "format/trace.h"

#define WORKLOAD_DEADLINE_ERROR                                                                  \
    "%s needs a deadline on every request; give the row a 'within' or 'by', or set 'within' in " \
    "the config's defaults"

struct workload {
    struct config *config;
    struct trace *trace;
    struct mlap_request *requests; /* One per row of the trace, in its order, with defaults. */
};

/* Returns false after saying why on standard error. Either way it needs workload_free(). */
bool workload_load(struct workload *workload, const char *config_path, const char *trace_path);

void workload_free(struct workload *workload);

/* Whether the policies, one per branch, can take every request. If not, explains in `errors`. */
bool workload_suits(const struct workload *workload, const struct mlap_policy *policies,
                    struct buffer *errors);

static inline const struct trace_row *workload_row(const struct workload *workload,
                                                   const struct mlap_request *request)
{
    return &workload->trace->rows[request - workload->requests];
}

#endif
