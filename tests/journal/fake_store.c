#include "fake_store.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/mix.h"

/* Smaller than a real one, so that small tests tear too. */
enum { SECTOR_BYTES = 32 };

void *allocate_or_abort(size_t size)
{
    void *memory = calloc(1, size);

    if (memory == NULL)
        abort();
    return memory;
}

void resize_or_abort(struct buffer *buffer, size_t size)
{
    if (size > buffer->length) {
        if (!buffer_reserve(buffer, size - buffer->length))
            abort();
        memset(buffer->bytes + buffer->length, 0, size - buffer->length);
    }
    buffer->length = size;
}

static struct fake_name *find_name(const struct fake_store *store, const char *string)
{
    struct fake_name *name = store->names;

    while (name != NULL && strcmp(name->string, string) != 0)
        name = name->next;
    return name;
}

struct fake_file *store_find(const struct fake_store *store, const char *name)
{
    const struct fake_name *found = find_name(store, name);

    return found != NULL ? found->seen : NULL;
}

void store_link(struct fake_store *store, const char *name, struct fake_file *file)
{
    struct fake_name *found = find_name(store, name);

    if (found == NULL) {
        found = allocate_or_abort(sizeof(*found));
        snprintf(found->string, sizeof(found->string), "%s", name);
        found->next = store->names;
        store->names = found;
    }
    found->seen = file;
}

struct fake_file *store_create(struct fake_store *store, const char *name)
{
    struct fake_file *file = allocate_or_abort(sizeof(*file));

    file->next = store->files;
    store->files = file;
    store_link(store, name, file);
    return file;
}

static void store_range(struct fake_file *file, size_t from, size_t to)
{
    if (from < to)
        memcpy(file->stored.bytes + from, file->seen.bytes + from, to - from);
}

void store_sync(struct fake_file *file)
{
    resize_or_abort(&file->stored, file->seen.length);
    store_range(file, file->dirty_from, file->seen.length);
    file->dirty_from = file->seen.length;
}

static bool is_reachable(const struct fake_store *store, const struct fake_file *file)
{
    for (const struct fake_name *name = store->names; name != NULL; name = name->next) {
        if (name->seen == file)
            return true;
    }
    for (size_t i = 0; i < FAKE_DESCRIPTORS; i++) {
        if (store->open[i] == file)
            return true;
    }
    return false;
}

void store_sync_names(struct fake_store *store)
{
    for (struct fake_name **link = &store->names, *name; (name = *link) != NULL;) {
        name->stored = name->seen;
        if (name->seen != NULL) {
            link = &name->next;
            continue;
        }
        *link = name->next;
        free(name);
    }
    for (struct fake_file **link = &store->files, *file; (file = *link) != NULL;) {
        if (is_reachable(store, file)) {
            link = &file->next;
            continue;
        }
        *link = file->next;
        buffer_free(&file->seen);
        buffer_free(&file->stored);
        free(file);
    }
}

static size_t random_below(struct fake_store *store, size_t bound)
{
    return (size_t)(mix(++store->random) % bound);
}

static void keep_some_sectors(struct fake_store *store, struct fake_file *file)
{
    for (size_t from = file->dirty_from, to; from < file->seen.length; from = to) {
        to = (from / SECTOR_BYTES + 1) * SECTOR_BYTES;
        if (random_below(store, 4) > 0)
            store_range(file, from, to < file->seen.length ? to : file->seen.length);
    }
}

static void lose_data(struct fake_store *store, struct fake_file *file, enum fake_crash crash)
{
    size_t kept = file->dirty_from + random_below(store, file->seen.length - file->dirty_from + 1);

    if (crash == CRASH_KEEP_PREFIX) {
        if (kept > file->stored.length)
            resize_or_abort(&file->stored, kept);
        store_range(file, file->dirty_from, kept);
    } else if (crash != CRASH_LOSE_ALL) {
        resize_or_abort(&file->stored, file->seen.length);
    }
    if (crash == CRASH_KEEP_SECTORS)
        keep_some_sectors(store, file);
    file->seen.length = 0;
    buffer_add_text(&file->seen, buffer_text(&file->stored));
    file->dirty_from = file->seen.length;
}

/* A rename is atomic: if the new name holds, the old one does not keep the same file. */
static void lose_names(struct fake_store *store, enum fake_crash crash)
{
    for (struct fake_name *name = store->names; name != NULL; name = name->next) {
        if (crash == CRASH_LOSE_ALL || random_below(store, 2) == 0)
            continue;
        for (struct fake_name *old = store->names; old != NULL; old = old->next) {
            if (old->stored == name->seen)
                old->stored = NULL;
        }
        name->stored = name->seen;
    }
    for (struct fake_name *name = store->names; name != NULL; name = name->next)
        name->seen = name->stored;
    store_sync_names(store);
}

void fake_disk_crash(struct fake_disk *fake, enum fake_crash crash)
{
    struct fake_store *store = fake->store;

    for (size_t i = 0; i < FAKE_DESCRIPTORS; i++) {
        if (store->open[i] != NULL)
            abort();
    }
    fake->fault = (struct fake_fault){0};
    if (crash == CRASH_PROCESS)
        return;
    lose_names(store, crash);
    for (struct fake_file *file = store->files; file != NULL; file = file->next)
        lose_data(store, file, crash);
}
