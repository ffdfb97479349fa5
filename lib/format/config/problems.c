#include "format/config/problems.h"

#include <stdio.h>

static uint64_t rank(struct place place)
{
    return (uint64_t)place.line << 32 | place.column;
}

void problems_add(struct problems *problems, struct place place, const char *format, ...)
{
    struct problem *slot = problems->list;
    struct problem *end = slot + problems->count;
    va_list arguments;

    while (slot < end && rank(slot->place) < rank(place))
        slot++;
    if (slot < end && rank(slot->place) == rank(place))
        return;
    if (problems->count == PROBLEMS_MAX) {
        problems->overflowed = true;
        return;
    }
    memmove(slot + 1, slot, (size_t)(end - slot) * sizeof(*slot));
    problems->count++;
    slot->place = place;
    va_start(arguments, format);
    vsnprintf(slot->cause, sizeof(slot->cause), format, arguments);
    va_end(arguments);
}

void problems_write(const struct problems *problems, const char *path, struct buffer *out)
{
    /* What was found after that may be a consequence of it. */
    if (problems->no_memory) {
        buffer_printf(out, "%s: out of memory\n", path);
        return;
    }
    for (size_t i = 0; i < problems->count; i++) {
        const struct problem *problem = &problems->list[i];
        buffer_printf(out, "%s:%u:%u: %s\n", path, problem->place.line, problem->place.column,
                      problem->cause);
    }
    if (problems->overflowed)
        buffer_printf(out, "%s: stopped after %d problems; there are more\n", path, PROBLEMS_MAX);
}
