#include "cli/client/excerpt.h"

#include <fcntl.h>
#include <unistd.h>

#include "cli/client/lines.h"
#include "os/config_file.h"

static bool starts_key(struct text line, const char *key)
{
    size_t length = strlen(key);

    return line.length > length && memcmp(line.bytes, key, length) == 0 &&
           (line.bytes[length] == ':' || line.bytes[length] == ' ');
}

static bool continues_value(struct text line)
{
    return line.length == 0 || strchr(" -#]", line.bytes[0]) != NULL;
}

/* Copies the key's line and those that belong to it. Returns the length of the first, or 0. */
static size_t copy_key(int file, const char *key, struct buffer *yaml)
{
    struct lines lines = {0};
    size_t first = 0;
    bool done = false;

    for (size_t total = 0; !done && !lines.ended && total < CONFIG_BYTES_MAX;) {
        lines_read(&lines, file);
        total += lines.bytes.length - lines.scanned;
        for (struct text line; !done && (lines_next(&lines, &line) || lines_rest(&lines, &line));) {
            done = first > 0 && !continues_value(line);
            if (first == 0 && starts_key(line, key))
                first = line.length + 1;
            if (first > 0 && !done)
                buffer_printf(yaml, "%.*s\n", TEXT_ARGS(line));
        }
    }
    buffer_free(&lines.bytes);
    return first;
}

static struct config *parse_excerpt(struct buffer *yaml, const char *path)
{
    struct buffer errors = {0};

    buffer_add_string(yaml, "tree: {none: 1}\nallow_anonymous: true\ntls: {cert: a, key: a}\n");
    struct config *config = yaml->failed ? NULL : config_parse(buffer_text(yaml), path, &errors);
    buffer_free(&errors);
    return config;
}

struct config *config_load_excerpt(const char *path, const char *key)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    struct buffer yaml = {0};

    if (file < 0)
        return NULL;
    /* An instance's own keys replace the file's. */
    bool replaced = config_wanted_instance() != NULL && copy_key(file, "instances", &yaml) > 0;
    lseek(file, 0, SEEK_SET);
    size_t first_line = replaced ? 0 : copy_key(file, key, &yaml);
    close(file);

    struct config *config = first_line > 0 ? parse_excerpt(&yaml, path) : NULL;
    /* The mistake may be a next line that is indented. */
    if (config == NULL && first_line > 0 && !yaml.failed) {
        yaml.length = first_line;
        config = parse_excerpt(&yaml, path);
    }
    buffer_free(&yaml);
    return config;
}
