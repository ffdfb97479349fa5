/* For tests that play both ends of a conversation with a prompt daemon, line by line. */
#ifndef SIMULATION_SCRIPT_H
#define SIMULATION_SCRIPT_H

#include "check.h"
#include "driver.h"

/* A test's state is a `struct driver`, whose daemon has yet to be started. */
#define IN_MEMORY(test)                                               \
    {                                                                 \
#test " (in memory)", test, set_up_in_memory, tear_down, NULL \
    }
#define ON_DISK(test)                                             \
    {                                                             \
#test " (on disk)", test, set_up_on_disk, tear_down, NULL \
    }
#define BOTH_WAYS(test) IN_MEMORY(test), ON_DISK(test)

int set_up_in_memory(void **state);
int set_up_on_disk(void **state);

/* Closes the wires that dial() made. */
int tear_down(void **state);

/* The config is the tree a, a/x, a/y and b, where requests wait for an hour; and these keys. */
struct driver *start(void **state, const char *keys);
void reload(struct driver *driver, const char *keys);

struct wire *dial(struct driver *driver, enum session_kind kind);

/* Sends the text as it is, and lets the daemon settle. */
__attribute__((format(printf, 2, 3))) void say(struct wire *wire, const char *format, ...);

void half_close(struct wire *wire);
void read_again(struct wire *wire);

/* Has each service take one request of about this size from a client without a name. */
void make_services(struct driver *driver, int count, int bytes);

/* The next lines are these. A `*` in the patterns stands for anything. */
void hear(struct wire *wire, const char *patterns);

/* And there are no more; and the connection is still open, or is not. */
void hear_only(struct wire *wire, const char *patterns);
void hear_last(struct wire *wire, const char *patterns);

#endif
