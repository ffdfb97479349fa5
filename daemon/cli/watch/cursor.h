/* A watcher's place, in a file of one line: the number and time of the last service carried out. */
#ifndef CLI_WATCH_CURSOR_H
#define CLI_WATCH_CURSOR_H

#include <limits.h>
#include <stdbool.h>

#include "cli/client/mark.h"

struct cursor {
    char path[PATH_MAX];
    int lock; /* On PATH.lock, since the file itself is replaced at each save. */
    int folder;
    bool is_new;
    struct service_mark position; /* As it was found, unless it is new. */
};

/* Locks and reads it. Returns false, having said why; either way it needs cursor_close(). */
bool cursor_open(struct cursor *cursor, const char *path);

/* Returns once it is on disk, or false after saying why. A crash leaves the old or the new. */
bool cursor_save(const struct cursor *cursor, struct service_mark position);

void cursor_close(struct cursor *cursor);

#endif
