#include "hub/held.h"

#include <stdlib.h>

#include "hub/access.h"

/* Copies of what the sort compares, so that it does not chase pointers. */
struct held {
    uint64_t node;
    uint64_t serial;
    const struct entry *entry;
};

static int compare_held(const void *left, const void *right)
{
    const struct held *a = left;
    const struct held *b = right;

    if (a->node != b->node)
        return a->node < b->node ? -1 : 1;
    return (a->serial > b->serial) - (a->serial < b->serial);
}

void held_write(struct session *session)
{
    const struct table *entries = &session->client->entries;
    struct held *held = calloc(entries->count + 1, sizeof(*held));
    struct id_lines lines = {0};
    uint32_t place = 0;

    if (held == NULL) {
        session->output.failed = true;
        return;
    }
    for (uint32_t i = 0; i < entries->count; i++) {
        const struct entry *entry = table_next(entries, &place);
        held[i] =
            (struct held){(uint64_t)entry->lost << 32 | entry->request.node, entry->serial, entry};
    }
    qsort(held, entries->count, sizeof(*held), compare_held);

    for (uint32_t i = 0; i < entries->count; i++) {
        struct text path = entry_path(session->hub, held[i].entry);
        if (access_may_send(session, path))
            id_lines_add(&lines, &session->output, text_of("HELD"), path, entry_id(held[i].entry));
    }
    id_lines_end(&lines, &session->output);
    free(held);
}
