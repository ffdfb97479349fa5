/* A doubly linked list whose links live inside its members. All zero is empty, or not listed. */
#ifndef HUB_LIST_H
#define HUB_LIST_H

#include <stdbool.h>
#include <stddef.h>

struct link {
    struct link *next;
    struct link *previous;
    bool listed;
};

struct list {
    struct link *first;
    struct link *last;
    size_t count;
};

/* Accepts a link that is already in this list, and leaves it in its place. */
static inline void list_add(struct list *list, struct link *link)
{
    if (link->listed)
        return;
    *link = (struct link){.previous = list->last, .listed = true};
    *(list->last != NULL ? &list->last->next : &list->first) = link;
    list->last = link;
    list->count++;
}

/* Accepts a link that is in no list. */
static inline void list_remove(struct list *list, struct link *link)
{
    if (!link->listed)
        return;
    *(list->first == link ? &list->first : &link->previous->next) = link->next;
    *(list->last == link ? &list->last : &link->next->previous) = link->previous;
    link->listed = false;
    list->count--;
}

#endif
