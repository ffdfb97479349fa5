#include "cli/client/ledger.h"

#include <search.h>
#include <stdlib.h>

struct sent {
    struct text id; /* Its bytes follow the entry. */
    size_t line;
};

static int compare_entries(const void *left, const void *right)
{
    struct text a = ((const struct sent *)left)->id;
    struct text b = ((const struct sent *)right)->id;

    if (a.length != b.length)
        return a.length < b.length ? -1 : 1;
    return memcmp(a.bytes, b.bytes, a.length);
}

enum ledger_status ledger_add(struct ledger *ledger, struct text id, size_t line)
{
    struct sent *entry = malloc(sizeof(*entry) + id.length);

    if (entry == NULL)
        return LEDGER_NO_MEMORY;
    *entry = (struct sent){{memcpy(entry + 1, id.bytes, id.length), id.length}, line};

    struct sent **found = tsearch(entry, &ledger->root, compare_entries);
    if (found == NULL || *found != entry) {
        free(entry);
        return found == NULL ? LEDGER_NO_MEMORY : LEDGER_DUPLICATE;
    }
    ledger->count++;
    return LEDGER_ADDED;
}

bool ledger_settle(struct ledger *ledger, struct text id, size_t *line)
{
    struct sent **found = tfind(&(struct sent){.id = id}, &ledger->root, compare_entries);

    if (found == NULL)
        return false;
    struct sent *entry = *found;
    *line = entry->line;
    tdelete(entry, &ledger->root, compare_entries);
    free(entry);
    ledger->count--;
    return true;
}

void ledger_free(struct ledger *ledger)
{
    tdestroy(ledger->root, free);
    *ledger = (struct ledger){0};
}
