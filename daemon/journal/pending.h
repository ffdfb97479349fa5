/* Works out which requests no service names, in about two bits for each. All zero is empty. */
#ifndef JOURNAL_PENDING_H
#define JOURNAL_PENDING_H

#include "journal/entry.h"

struct pending_set {
    struct buffer groups;
    uint64_t count;
};

/* Serials must ascend. Returns 0 or ENOMEM. */
int pending_add(struct pending_set *set, uint64_t serial);

/* Removes the service's requests. They need not be there. */
void pending_serve(struct pending_set *set, const struct stored_service *service);

bool pending_has(const struct pending_set *set, uint64_t serial);

void pending_free(struct pending_set *set);

#endif
