#include "fake_disk.h"

#include <errno.h>
#include <stdlib.h>

#include "core/mix.h"
#include "fake_store.h"

static struct fake_disk *fake_of(struct disk *disk)
{
    return (struct fake_disk *)disk;
}

static struct fake_store *store_of(struct disk *disk)
{
    return fake_of(disk)->store;
}

static struct fake_file *file_of(struct disk *disk, int file)
{
    if (file < 0 || file >= FAKE_DESCRIPTORS || store_of(disk)->open[file] == NULL)
        abort();
    return store_of(disk)->open[file];
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static int inject(struct disk *disk, enum fake_operation operation)
{
    struct fake_fault *fault = &fake_of(disk)->fault;

    if ((fault->operations & operation) == 0 || fault->count == 0)
        return 0;
    if (fault->skip > 0) {
        fault->skip--;
        return 0;
    }
    fault->count--;
    fake_of(disk)->faults++;
    return fault->error;
}

static uint64_t space_of(const struct fake_file *file)
{
    return file->reserved > file->seen.length ? file->reserved : file->seen.length;
}

uint64_t fake_disk_used(const struct fake_disk *fake)
{
    uint64_t used = 0;

    for (const struct fake_name *name = fake->store->names; name != NULL; name = name->next)
        used += name->seen != NULL ? space_of(name->seen) : 0;
    return used;
}

/* How large the file could be. */
static uint64_t room_for(const struct fake_disk *fake, const struct fake_file *file)
{
    return space_of(file) + (fake->capacity - least(fake_disk_used(fake), fake->capacity));
}

static int fake_list(struct disk *disk, void (*visit)(void *context, const char *name),
                     void *context)
{
    for (const struct fake_name *name = store_of(disk)->names; name != NULL; name = name->next) {
        if (name->seen != NULL)
            visit(context, name->string);
    }
    return 0;
}

static int move_name(struct disk *disk, const char *from, const char *to)
{
    struct fake_file *file = store_find(store_of(disk), from);
    int error = inject(disk, to != NULL ? FAKE_RENAME : FAKE_REMOVE);

    if (error != 0 || file == NULL)
        return error != 0 ? error : ENOENT;
    store_link(store_of(disk), from, NULL);
    if (to != NULL)
        store_link(store_of(disk), to, file);
    return 0;
}

static int fake_remove(struct disk *disk, const char *name)
{
    return move_name(disk, name, NULL);
}

static int fake_sync_folder(struct disk *disk)
{
    int error = inject(disk, FAKE_SYNC_FOLDER);

    if (error == 0)
        store_sync_names(store_of(disk));
    return error;
}

static int fake_open(struct disk *disk, const char *name, enum disk_mode mode, int *file)
{
    struct fake_store *store = store_of(disk);
    int error = inject(disk, FAKE_OPEN);

    if (error != 0)
        return error;
    for (*file = 0; store->open[*file] != NULL;) {
        if (++*file == FAKE_DESCRIPTORS)
            abort();
    }
    store->open[*file] = mode == DISK_CREATE ? store_create(store, name) : store_find(store, name);
    return store->open[*file] != NULL ? 0 : ENOENT;
}

static void fake_close(struct disk *disk, int file)
{
    file_of(disk, file);
    store_of(disk)->open[file] = NULL;
}

static int fake_size(struct disk *disk, int file, uint64_t *size)
{
    *size = file_of(disk, file)->seen.length;
    return 0;
}

static int fake_read(struct disk *disk, int file, uint64_t offset, char *bytes, size_t *length)
{
    const struct buffer *seen = &file_of(disk, file)->seen;

    *length = (size_t)least(*length, seen->length - least(offset, seen->length));
    if (*length > 0)
        memcpy(bytes, seen->bytes + offset, *length);
    fake_of(disk)->bytes_read += *length;
    return inject(disk, FAKE_READ);
}

static int fake_write(struct disk *disk, int descriptor, uint64_t offset, const char *bytes,
                      size_t *length)
{
    struct fake_disk *fake = fake_of(disk);
    struct fake_file *file = file_of(disk, descriptor);
    uint64_t limit = least(room_for(fake, file), fake->file_bytes_max);

    if (offset >= limit)
        return offset >= fake->file_bytes_max ? EFBIG : ENOSPC;

    int error = inject(disk, FAKE_WRITE);
    *length = (size_t)least(least(*length, fake->write_bytes_max), limit - offset);
    if (error != 0)
        *length /= 2;
    if (*length == 0)
        return error;
    if (offset + *length > file->seen.length)
        resize_or_abort(&file->seen, (size_t)offset + *length);
    memcpy(file->seen.bytes + offset, bytes, *length);
    file->dirty_from = (size_t)least(file->dirty_from, offset);
    fake->bytes_written += *length;
    return error;
}

/* Like ext4, it keeps what it could get of a reservation that fails. */
static int fake_reserve(struct disk *disk, int descriptor, uint64_t offset, uint64_t length)
{
    struct fake_file *file = file_of(disk, descriptor);
    uint64_t granted = least(offset + length, room_for(fake_of(disk), file));
    int error = fake_of(disk)->cannot_reserve ? EOPNOTSUPP : inject(disk, FAKE_RESERVE);

    if (error != 0)
        return error;
    if (file->reserved < granted)
        file->reserved = granted;
    return granted < offset + length ? ENOSPC : 0;
}

static int fake_truncate(struct disk *disk, int descriptor, uint64_t size)
{
    struct fake_file *file = file_of(disk, descriptor);
    int error = inject(disk, FAKE_TRUNCATE);

    if (error == 0) {
        resize_or_abort(&file->seen, (size_t)size);
        file->dirty_from = (size_t)least(file->dirty_from, size);
        file->reserved = 0;
    }
    return error;
}

static int fake_sync(struct disk *disk, int descriptor)
{
    struct fake_file *file = file_of(disk, descriptor);
    int error = inject(disk, FAKE_SYNC);

    if (error == 0)
        store_sync(file);
    else if (fake_of(disk)->fault.operations != FAKE_ANY || fake_of(disk)->fault.count == 0)
        file->dirty_from = file->seen.length; /* When the power goes, the crash decides instead. */
    return error;
}

struct fake_disk *fake_disk_new(uint64_t seed)
{
    struct fake_disk *fake = allocate_or_abort(sizeof(*fake));

    fake->disk = (struct disk){
        "state",   fake_list, move_name,  fake_remove,  fake_sync_folder, fake_open, fake_close,
        fake_size, fake_read, fake_write, fake_reserve, fake_truncate,    fake_sync};
    fake->capacity = fake->file_bytes_max = fake->write_bytes_max = FAKE_UNLIMITED;
    fake->store = allocate_or_abort(sizeof(*fake->store));
    fake->store->random = mix(seed);
    return fake;
}

void fake_disk_free(struct fake_disk *fake)
{
    fake_disk_crash(fake, CRASH_PROCESS);
    for (struct fake_name *name = fake->store->names; name != NULL; name = name->next)
        name->seen = NULL;
    store_sync_names(fake->store);
    free(fake->store);
    free(fake);
}

struct text fake_disk_get(const struct fake_disk *fake, const char *name)
{
    const struct fake_file *file = store_find(fake->store, name);

    return file != NULL ? buffer_text(&file->seen) : (struct text){0};
}

void fake_disk_put(struct fake_disk *fake, const char *name, struct text bytes)
{
    struct fake_file *file = store_create(fake->store, name);

    buffer_add_text(&file->seen, bytes);
    store_sync(file);
    store_sync_names(fake->store);
}

struct copying {
    struct fake_disk *to;
    struct disk *from;
};

static void copy_file(void *context, const char *name)
{
    const struct copying *copying = context;
    struct buffer bytes = {0};

    if (name[0] == '.')
        return;
    if (disk_load(copying->from, name, 0, UINT64_MAX, &bytes) != 0)
        abort();
    fake_disk_put(copying->to, name, buffer_text(&bytes));
    buffer_free(&bytes);
}

void fake_disk_copy(struct fake_disk *fake, struct disk *from)
{
    if (from->list(from, copy_file, &(struct copying){fake, from}) != 0)
        abort();
}
