#include "cli/watch/cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/client/lines.h"
#include "cli/command.h"
#include "format/value.h"
#include "os/config_file.h"

struct sibling {
    char path[PATH_MAX + sizeof(".lock")];
};

static struct sibling sibling_of(const struct cursor *cursor, const char *suffix)
{
    struct sibling sibling;

    snprintf(sibling.path, sizeof(sibling.path), "%s%s", cursor->path, suffix);
    return sibling;
}

static const char *take_lock(struct cursor *cursor)
{
    struct sibling copy = sibling_of(cursor, "");
    struct stat status;

    /* Saving would put a file in the place of a device such as /dev/null. */
    if (stat(cursor->path, &status) == 0 && !S_ISREG(status.st_mode))
        return "it is not a regular file";
    cursor->folder = open(dirname(copy.path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (cursor->folder >= 0)
        cursor->lock = open(sibling_of(cursor, ".lock").path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (cursor->lock >= 0 && flock(cursor->lock, LOCK_EX | LOCK_NB) == 0)
        return NULL;
    return errno == EWOULDBLOCK ? "another watcher is using it; each needs its own"
                                : strerror(errno);
}

/* A person may write the number alone. */
static bool parse_position(struct text text, struct service_mark *position)
{
    struct text number = next_word(&text);
    struct text time = next_word(&text);

    position->time = MLAP_NEVER;
    return parse_count(number, &position->number) == NULL && position->number < INT64_MAX &&
           text.length == 0 &&
           (time.length == 0 ||
            (position->number > 0 && parse_time(time, &position->time) == NULL));
}

static const char *load(struct cursor *cursor)
{
    struct buffer content = {0};
    int error = secret_file_read(cursor->path, &content);
    const char *problem = NULL;

    cursor->is_new = error == ENOENT || (error == 0 && content.length == 0);
    if (!cursor->is_new && error != 0)
        problem = strerror(error);
    else if (!cursor->is_new && !parse_position(buffer_text(&content), &cursor->position))
        problem = "it should hold the number of the last service that was carried out";
    buffer_free(&content);
    return problem;
}

bool cursor_open(struct cursor *cursor, const char *path)
{
    *cursor = (struct cursor){.lock = -1, .folder = -1};
    if (realpath(path, cursor->path) == NULL)
        snprintf(cursor->path, sizeof(cursor->path), "%s", path);

    const char *problem = path[0] != '\0' ? take_lock(cursor) : "its name is empty";
    if (problem == NULL)
        problem = load(cursor);
    if (problem != NULL)
        failure("cannot use the cursor %s: %s", path, problem);
    return problem == NULL;
}

/* Returns 0 or an errno. */
static int write_synced(const char *path, struct text content)
{
    FILE *file = fopen(path, "we");
    int error = 0;

    if (file == NULL)
        return errno;
    if (fwrite(content.bytes, content.length, 1, file) != 1 || fflush(file) != 0 ||
        fsync(fileno(file)) < 0)
        error = errno;
    return fclose(file) != 0 && error == 0 ? errno : error;
}

bool cursor_save(const struct cursor *cursor, struct service_mark position)
{
    struct sibling draft = sibling_of(cursor, ".new");
    struct buffer line = {0};

    buffer_add_uint(&line, position.number);
    buffer_add_char(&line, ' ');
    write_time(&line, position.time);
    buffer_add_char(&line, '\n');
    int error = line.failed ? ENOMEM : write_synced(draft.path, buffer_text(&line));
    buffer_free(&line);
    if (error == 0 && (rename(draft.path, cursor->path) < 0 || fsync(cursor->folder) < 0))
        error = errno;
    if (error != 0)
        failure("cannot save the cursor %s: %s; the last service will be carried out again",
                cursor->path, strerror(error));
    return error == 0;
}

void cursor_close(struct cursor *cursor)
{
    if (cursor->lock >= 0)
        close(cursor->lock);
    if (cursor->folder >= 0)
        close(cursor->folder);
}
