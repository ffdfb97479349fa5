#include "cli/client/ledger.h"

#include <search.h>
#include <stdlib.h>

static int compare_entries(const void *left, const void *right)
{
    struct text a = ((const struct sent *)left)->id;
    struct text b = ((const struct sent *)right)->id;

    if (a.length != b.length)
        return a.length < b.length ? -1 : 1;
    return memcmp(a.bytes, b.bytes, a.length);
}

/* `previous` is NULL for the first place. */
static void enqueue(struct ledger *ledger, struct sent *entry, enum stage stage,
                    struct sent *previous)
{
    struct stage_queue *queue = &ledger->stages[stage];

    entry->stage = stage;
    entry->previous = previous;
    entry->next = previous != NULL ? previous->next : queue->first;
    *(previous != NULL ? &previous->next : &queue->first) = entry;
    *(entry->next != NULL ? &entry->next->previous : &queue->last) = entry;
    queue->count++;
}

static void dequeue(struct ledger *ledger, struct sent *entry)
{
    struct stage_queue *queue = &ledger->stages[entry->stage];

    *(entry->previous != NULL ? &entry->previous->next : &queue->first) = entry->next;
    *(entry->next != NULL ? &entry->next->previous : &queue->last) = entry->previous;
    queue->count--;
}

enum ledger_status ledger_add(struct ledger *ledger, struct text id, struct text request,
                              size_t line)
{
    struct sent *entry = malloc(sizeof(*entry) + id.length + request.length);

    if (entry == NULL)
        return LEDGER_NO_MEMORY;
    char *bytes = (char *)(entry + 1);
    *entry = (struct sent){
        .id = {memcpy(bytes, id.bytes, id.length), id.length},
        .request = {memcpy(bytes + id.length, request.bytes, request.length), request.length},
        .line = line};

    struct sent **found = tsearch(entry, &ledger->root, compare_entries);
    if (found == NULL || *found != entry) {
        free(entry);
        return found == NULL ? LEDGER_NO_MEMORY : LEDGER_DUPLICATE;
    }
    enqueue(ledger, entry, STAGE_UNSENT, ledger->stages[STAGE_UNSENT].last);
    ledger->count++;
    return LEDGER_ADDED;
}

struct sent *ledger_find(const struct ledger *ledger, struct text id)
{
    struct sent **found = tfind(&(struct sent){.id = id}, &ledger->root, compare_entries);

    return found != NULL ? *found : NULL;
}

void ledger_move(struct ledger *ledger, struct sent *entry, enum stage stage)
{
    dequeue(ledger, entry);
    enqueue(ledger, entry, stage, ledger->stages[stage].last);
}

void ledger_move_all(struct ledger *ledger, enum stage from, enum stage to)
{
    for (struct sent *entry; (entry = ledger->stages[from].last) != NULL;) {
        dequeue(ledger, entry);
        enqueue(ledger, entry, to, NULL);
    }
}

void ledger_remove(struct ledger *ledger, struct sent *entry)
{
    dequeue(ledger, entry);
    tdelete(entry, &ledger->root, compare_entries);
    free(entry);
    ledger->count--;
}

void ledger_free(struct ledger *ledger)
{
    tdestroy(ledger->root, free);
    *ledger = (struct ledger){0};
}
