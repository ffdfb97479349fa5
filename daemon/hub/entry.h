/* A request in the daemon's care, from admission until its acknowledgement is written. */
#ifndef HUB_ENTRY_H
#define HUB_ENTRY_H

#include "format/service_json.h"
#include "mlap/request.h"

struct client;
struct hub;

struct entry {
    struct mlap_request request; /* First, so that a service's requests are its entries. */
    uint64_t serial;             /* In order of arrival; with `state`, the journal's. */
    uint32_t client;             /* Its number, which is half the size of a pointer. */
    unsigned data_length : 23;
    unsigned id_length : 7;
    bool has_data : 1;
    bool lost : 1; /* Its node is not in the tree, and request.node is a place in lost_paths. */
    char bytes[];  /* The id, the data, and the curve. */
};

/* Linked through request.next. All zero is empty. */
struct entry_queue {
    struct mlap_request *first;
    struct mlap_request *last;
};

static inline struct entry *entry_of(struct mlap_request *request)
{
    return (struct entry *)request;
}

static inline struct text entry_id(const void *item)
{
    const struct entry *entry = item;

    return (struct text){entry->bytes, entry->id_length};
}

static inline void entry_queue_add(struct entry_queue *queue, struct entry *entry)
{
    entry->request.next = NULL;
    *(queue->last != NULL ? &queue->last->next : &queue->first) = &entry->request;
    queue->last = &entry->request;
}

/* What it counts for against the limits on bytes. */
size_t entry_size(size_t id_length, size_t data_length, uint32_t curve_points);

/* Where the entry is in its client's table. */
uint32_t entry_hash(const struct hub *hub, const struct entry *entry);

/* Copies the request, its curve and the texts. Returns NULL if memory is short. */
struct entry *entry_new(struct hub *hub, struct client *client, const struct mlap_request *request,
                        struct text id, struct text data, uint32_t hash);

/* The client stays, even if this was all that kept it. */
void entry_free(struct hub *hub, struct entry *entry, uint32_t hash);

/* For the end: frees only its memory. */
void entry_discard(struct hub *hub, struct entry *entry);

struct text entry_path(const struct hub *hub, const struct entry *entry);

/* As the journal and clients see it. */
struct served_request entry_names(const struct hub *hub, const struct entry *entry);

/* Points an entry that is in no scheduler at a path of `tree`, or else keeps the path for it. */
void entry_locate(struct hub *hub, struct entry *entry, const struct mlap_tree *tree,
                  struct text path);

#endif
