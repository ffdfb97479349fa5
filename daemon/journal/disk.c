#include "journal/disk.h"

#include <errno.h>

int disk_write_all(struct disk *disk, int file, uint64_t offset, struct text bytes)
{
    while (bytes.length > 0) {
        size_t length = bytes.length;
        int error = disk->write(disk, file, offset, bytes.bytes, &length);

        if (error != 0 || length == 0)
            return error != 0 ? error : EIO;
        offset += length;
        bytes = text_after(bytes, length);
    }
    return 0;
}

static int read_all(struct disk *disk, int file, uint64_t offset, uint64_t most, struct buffer *out)
{
    uint64_t size;
    int error = disk->size(disk, file, &size);

    if (error != 0 || size <= offset)
        return error;

    uint64_t wanted = size - offset < most ? size - offset : most;
    if (wanted > SIZE_MAX / 2 || !buffer_reserve(out, (size_t)wanted))
        return ENOMEM;
    while (out->length < wanted) {
        size_t length = (size_t)wanted - out->length;

        error = disk->read(disk, file, offset + out->length, out->bytes + out->length, &length);
        if (error != 0 || length == 0)
            break;
        out->length += length;
    }
    return error;
}

int disk_load(struct disk *disk, const char *name, uint64_t offset, uint64_t most,
              struct buffer *out)
{
    int file;
    int error = disk->open(disk, name, DISK_READ, &file);

    out->length = 0;
    out->failed = false;
    if (error != 0)
        return error;
    error = read_all(disk, file, offset, most, out);
    disk->close(disk, file);
    return error;
}
