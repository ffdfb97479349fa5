#include "cli/trace_file.h"

#include <errno.h>
#include <stdio.h>

#include "cli/command.h"
#include "cli/progress.h"

enum { READ_BYTES = 64 * 1024, MIB = 1024 * 1024, SLOW_BYTES = 8 * MIB };

/* Returns 0 or an errno. */
static int read_all(FILE *file, struct buffer *bytes)
{
    while (!feof(file)) {
        if (!buffer_reserve(bytes, READ_BYTES))
            return ENOMEM;
        bytes->length += fread(bytes->bytes + bytes->length, 1, READ_BYTES, file);
        if (ferror(file))
            return errno;
    }
    return 0;
}

struct trace *trace_load(const char *path)
{
    bool piped = strcmp(path, "-") == 0;
    const char *name = piped ? "<stdin>" : path;
    FILE *file = piped ? stdin : fopen(path, "rb");
    struct buffer bytes = {0};
    struct buffer messages = {0};
    struct trace *trace = NULL;
    int error = file != NULL ? read_all(file, &bytes) : errno;

    if (file != NULL && !piped)
        fclose(file);
    if (bytes.length >= SLOW_BYTES) {
        progress_hurry();
        progress_show("reading a trace of %zu MiB", bytes.length / MIB);
    }
    if (error != 0)
        failure("cannot read %s: %s", name, strerror(error));
    else
        trace = trace_parse(buffer_text(&bytes), name, &messages);
    progress_clear();
    print_messages(&messages);
    buffer_free(&bytes);
    return trace;
}
