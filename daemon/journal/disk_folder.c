#include "journal/disk_folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "journal/disk.h"

enum { FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_CLOEXEC };

struct folder {
    struct disk disk;
    int descriptor; /* Holds the lock. */
    char path[];
};

static int descriptor_of(struct disk *disk)
{
    return ((struct folder *)disk)->descriptor;
}

static int error_of(int64_t result)
{
    return result < 0 ? errno : 0;
}

static int folder_list(struct disk *disk, void (*visit)(void *context, const char *name),
                       void *context)
{
    int descriptor = openat(descriptor_of(disk), ".", FOLDER_FLAGS);
    if (descriptor < 0)
        return errno;

    DIR *entries = fdopendir(descriptor);
    if (entries == NULL) {
        close(descriptor);
        return ENOMEM;
    }
    errno = 0;
    for (const struct dirent *entry; (entry = readdir(entries)) != NULL; errno = 0)
        visit(context, entry->d_name);
    int error = errno;
    closedir(entries);
    return error;
}

static int folder_rename(struct disk *disk, const char *from, const char *to)
{
    return error_of(renameat(descriptor_of(disk), from, descriptor_of(disk), to));
}

static int folder_remove(struct disk *disk, const char *name)
{
    return error_of(unlinkat(descriptor_of(disk), name, 0));
}

static int folder_sync(struct disk *disk)
{
    return error_of(fsync(descriptor_of(disk)));
}

/* A file that root makes in a salvage must stay usable for the daemon's own user. */
static bool give_to_folder_owner(struct disk *disk, int file)
{
    struct stat folder;

    return geteuid() == 0 && fstat(descriptor_of(disk), &folder) == 0 && folder.st_uid != 0 &&
           fchown(file, folder.st_uid, folder.st_gid) == 0;
}

static int file_open(struct disk *disk, const char *name, enum disk_mode mode, int *file)
{
    static const int FLAGS[] = {
        [DISK_READ] = O_RDONLY,
        [DISK_WRITE] = O_WRONLY | O_NOFOLLOW,
        [DISK_CREATE] = O_WRONLY | O_NOFOLLOW | O_CREAT | O_TRUNC,
    };

    *file = openat(descriptor_of(disk), name, FLAGS[mode] | O_CLOEXEC, 0600);
    if (*file < 0)
        return errno;
    if (mode == DISK_CREATE)
        give_to_folder_owner(disk, *file);
    return 0;
}

static void file_close(struct disk *disk, int file)
{
    (void)disk;
    close(file);
}

static int file_size(struct disk *disk, int file, uint64_t *size)
{
    struct stat status;

    (void)disk;
    if (fstat(file, &status) < 0)
        return errno;
    *size = (uint64_t)status.st_size;
    return 0;
}

static int transferred(ssize_t result, size_t *length)
{
    *length = result > 0 ? (size_t)result : 0;
    return error_of(result);
}

static int file_read(struct disk *disk, int file, uint64_t offset, char *bytes, size_t *length)
{
    (void)disk;
    return transferred(TEMP_FAILURE_RETRY(pread(file, bytes, *length, (off_t)offset)), length);
}

static int file_write(struct disk *disk, int file, uint64_t offset, const char *bytes,
                      size_t *length)
{
    (void)disk;
    return transferred(TEMP_FAILURE_RETRY(pwrite(file, bytes, *length, (off_t)offset)), length);
}

static int file_reserve(struct disk *disk, int file, uint64_t offset, uint64_t length)
{
    (void)disk;
    int error = error_of(
        TEMP_FAILURE_RETRY(fallocate(file, FALLOC_FL_KEEP_SIZE, (off_t)offset, (off_t)length)));
    return error == ENOSYS || error == EINVAL ? EOPNOTSUPP : error;
}

static int file_truncate(struct disk *disk, int file, uint64_t size)
{
    (void)disk;
    return error_of(TEMP_FAILURE_RETRY(ftruncate(file, (off_t)size)));
}

static int file_sync(struct disk *disk, int file)
{
    (void)disk;
    return error_of(fdatasync(file));
}

static struct disk *fail(struct buffer *errors, const char *action, const char *path, int error)
{
    buffer_printf(errors, "cannot %s the state folder %s: %s\n", action, path, strerror(error));
    return NULL;
}

struct disk *disk_folder_peek(const char *path, struct buffer *errors)
{
    int descriptor = open(path, FOLDER_FLAGS);
    if (descriptor < 0)
        return fail(errors, "open", path, errno);

    size_t path_size = strlen(path) + 1;
    struct folder *folder = malloc(sizeof(*folder) + path_size);
    if (folder == NULL) {
        close(descriptor);
        return fail(errors, "open", path, ENOMEM);
    }
    folder->descriptor = descriptor;
    folder->disk = (struct disk){
        .path = memcpy(folder->path, path, path_size),
        .list = folder_list,
        .rename = folder_rename,
        .remove = folder_remove,
        .sync_folder = folder_sync,
        .open = file_open,
        .close = file_close,
        .size = file_size,
        .read = file_read,
        .write = file_write,
        .reserve = file_reserve,
        .truncate = file_truncate,
        .sync = file_sync,
    };
    return &folder->disk;
}

/* A new folder outlasts a power cut only once its parent is synced. */
static int sync_parent(struct disk *disk)
{
    int parent = openat(descriptor_of(disk), "..", FOLDER_FLAGS);
    if (parent < 0)
        return errno;

    int error = error_of(fsync(parent));
    close(parent);
    return error;
}

bool disk_folder_lock(struct disk *disk, struct buffer *errors)
{
    int error = error_of(flock(descriptor_of(disk), LOCK_EX | LOCK_NB));

    if (error == EWOULDBLOCK)
        buffer_printf(errors, "the state folder %s is in use: another mlapd has locked it\n",
                      disk->path);
    else if (error != 0)
        fail(errors, "lock", disk->path, error);
    return error == 0;
}

struct disk *disk_folder_open(const char *path, struct buffer *errors)
{
    bool made = mkdir(path, 0700) == 0;
    if (!made && errno != EEXIST)
        return fail(errors, "make", path, errno);

    struct disk *disk = disk_folder_peek(path, errors);
    if (disk == NULL)
        return NULL;

    int error = made ? sync_parent(disk) : 0;
    if (error == 0 && disk_folder_lock(disk, errors))
        return disk;
    disk_folder_close(disk);
    return error != 0 ? fail(errors, "make", path, error) : NULL;
}

void disk_folder_close(struct disk *disk)
{
    if (disk != NULL)
        close(descriptor_of(disk));
    free(disk);
}
