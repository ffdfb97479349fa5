/* Reads lines from a socket, a pipe or a file, one read at a time. */
#ifndef CLI_CLIENT_LINES_H
#define CLI_CLIENT_LINES_H

#include "format/buffer.h"

/* All zero is ready to read. Free `bytes` after use. */
struct lines {
    struct buffer bytes;
    size_t taken;   /* Where the next line starts. */
    size_t scanned; /* No LF lies between `taken` and here. */
    bool ended;
};

/* Reads once, and makes earlier lines invalid. Returns 0 or an errno; either may set `ended`. */
int lines_read(struct lines *lines, int fd);

/* For a caller that appends to `bytes` itself. Makes earlier lines invalid. Returns an errno. */
int lines_make_way(struct lines *lines);

/* Takes a whole line, without its LF or CRLF. */
bool lines_next(struct lines *lines, struct text *line);

/* Takes what came after the last LF, once the input has ended. */
bool lines_rest(struct lines *lines, struct text *line);

/* Removes the next word from *line, and the spaces and tabs before it. It is empty at the end. */
struct text next_word(struct text *line);

#endif
