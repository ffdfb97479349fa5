/* Where `mlap send` gets its requests: its arguments, standard input, or a trace. */
#ifndef CLI_SEND_SOURCE_H
#define CLI_SEND_SOURCE_H

#include "cli/client/sender.h"

/* The first member of each kind of source. */
struct source {
    const char *name;      /* For messages. NULL for the arguments. */
    struct terms fallback; /* A rate and a `within` for requests that have none. */

    /* What to wait for before the next feed(), besides room in the sender. */
    int fd;        /* To become readable; -1 for none. */
    mlap_time due; /* Time since the start; MLAP_NEVER for none. */
    bool exhausted;
    bool failed; /* It was cut short, and has said why. */

    /* Submits what is ready, and updates the fields above. */
    void (*feed)(struct source *source, struct sender *sender, mlap_time elapsed, bool readable);
    void (*destroy)(struct source *source);
};

/* Each returns NULL after saying why. */
struct source *source_from_line(struct text line);
struct source *source_from_stdin(void);
struct source *source_from_trace(const char *path, double speed);

/* Fills in the fallback terms that the request leaves out. */
static inline void source_complete(const struct source *source, struct outgoing *request)
{
    struct terms *terms = &request->terms;

    if (!terms->has_rate && !outgoing_has(request, "rate")) {
        terms->has_rate = source->fallback.has_rate;
        terms->rate = source->fallback.rate;
    }
    if (!terms->has_within && !terms->has_by && !outgoing_has(request, "within") &&
        !outgoing_has(request, "by")) {
        terms->has_within = source->fallback.has_within;
        terms->within = source->fallback.within;
    }
}

#endif
