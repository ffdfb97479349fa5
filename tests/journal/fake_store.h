/* The inside of the fake disk: files and names, each as they are seen and as they are stored. */
#ifndef TESTS_FAKE_STORE_H
#define TESTS_FAKE_STORE_H

#include "fake_disk.h"

enum { FAKE_NAME_BYTES = 128, FAKE_DESCRIPTORS = 16 };

struct fake_file {
    struct buffer seen;
    struct buffer stored;
    size_t dirty_from; /* What a sync would store: from here to the end. */
    uint64_t reserved;
    struct fake_file *next;
};

struct fake_name {
    char string[FAKE_NAME_BYTES];
    struct fake_file *seen; /* Either may be NULL. */
    struct fake_file *stored;
    struct fake_name *next;
};

struct fake_store {
    struct fake_file *files;
    struct fake_name *names;
    struct fake_file *open[FAKE_DESCRIPTORS];
    uint64_t random;
};

void *allocate_or_abort(size_t size);

/* Fills with zeros if it grows. */
void resize_or_abort(struct buffer *buffer, size_t size);

/* Returns the file that is seen under the name, or NULL. */
struct fake_file *store_find(const struct fake_store *store, const char *name);

/* A NULL file removes the name. */
void store_link(struct fake_store *store, const char *name, struct fake_file *file);

struct fake_file *store_create(struct fake_store *store, const char *name);
void store_sync(struct fake_file *file);
void store_sync_names(struct fake_store *store);

#endif
