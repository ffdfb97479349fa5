#include "tool.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "format/value.h"

void die(const char *format, ...)
{
    va_list values;

    fprintf(stderr, "%s: ", program_invocation_short_name);
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fputc('\n', stderr);
    _exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count, size);

    if (memory == NULL)
        die("out of memory");
    return memory;
}

uint32_t count_argument(const char *text)
{
    uint64_t count = 0;

    if (parse_count(text_of(text), &count) != NULL || count > UINT32_MAX)
        die("'%s' is not a count", text);
    return (uint32_t)count;
}

void connect_to_loopback(struct connection *connection, const char *port)
{
    struct address address = {ADDRESS_TCP, (uint16_t)count_argument(port), "127.0.0.1"};
    const char *problem = connection_open(connection, &address);

    if (problem != NULL)
        die("cannot connect to port %s: %s", port, problem);
}

bool told_to_stop(int wait_ms)
{
    return poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, wait_ms) > 0;
}
