#include "os/config_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { CHUNK_BYTES = 64 * 1024 };

/* Stops just past the limit, for config_parse() to refuse. Returns 0 or an errno. */
static int read_all(int file, struct buffer *content)
{
    while (content->length <= CONFIG_BYTES_MAX) {
        if (!buffer_reserve(content, CHUNK_BYTES))
            return ENOMEM;
        ssize_t count = read(file, content->bytes + content->length, CHUNK_BYTES);
        if (count == 0)
            break;
        if (count > 0)
            content->length += (size_t)count;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

struct config *config_load(const char *path, struct buffer *errors)
{
    struct buffer content = {0};
    struct config *config = NULL;
    char cause[128];
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int error = file < 0 ? errno : read_all(file, &content);

    if (file >= 0)
        close(file);
    if (error == 0)
        config = config_parse(buffer_text(&content), path, errors);
    else
        buffer_printf(errors, "%s: cannot read the config: %s\n", path,
                      strerror_r(error, cause, sizeof(cause)));
    buffer_free(&content);
    return config;
}
