#include "cli/client/lines.h"

#include <errno.h>
#include <unistd.h>

enum { READ_BYTES = 64 * 1024, LINE_BYTES_MAX = 64 * 1024 * 1024 };

static int read_more(struct lines *lines, int fd)
{
    struct buffer *bytes = &lines->bytes;

    if (!buffer_reserve(bytes, READ_BYTES))
        return ENOMEM;
    ssize_t count = read(fd, bytes->bytes + bytes->length, READ_BYTES);
    if (count < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : errno;
    bytes->length += (size_t)count;
    lines->ended = count == 0;
    return 0;
}

int lines_make_way(struct lines *lines)
{
    buffer_drop(&lines->bytes, lines->taken);
    lines->scanned -= lines->taken;
    lines->taken = 0;
    return lines->scanned > LINE_BYTES_MAX ? EMSGSIZE : 0;
}

int lines_read(struct lines *lines, int fd)
{
    int error = lines_make_way(lines);

    if (error == 0)
        error = read_more(lines, fd);
    lines->ended |= error != 0;
    return error;
}

static struct text take_line(struct lines *lines, size_t end, size_t next)
{
    struct text line = {buffer_text(&lines->bytes).bytes + lines->taken, end - lines->taken};

    if (line.length > 0 && line.bytes[line.length - 1] == '\r')
        line.length--;
    lines->taken = lines->scanned = next;
    return line;
}

bool lines_next(struct lines *lines, struct text *line)
{
    struct text unseen = text_after(buffer_text(&lines->bytes), lines->scanned);
    const char *newline = memchr(unseen.bytes, '\n', unseen.length);

    if (newline == NULL) {
        lines->scanned = lines->bytes.length;
        return false;
    }
    size_t end = lines->scanned + (size_t)(newline - unseen.bytes);
    *line = take_line(lines, end, end + 1);
    return true;
}

bool lines_rest(struct lines *lines, struct text *line)
{
    if (!lines->ended || lines->taken == lines->bytes.length)
        return false;
    *line = take_line(lines, lines->bytes.length, lines->bytes.length);
    return true;
}

static bool is_blank(char byte)
{
    return byte == ' ' || byte == '\t';
}

struct text next_word(struct text *line)
{
    while (line->length > 0 && is_blank(line->bytes[0]))
        *line = text_after(*line, 1);

    struct text word = {line->bytes, 0};
    while (word.length < line->length && !is_blank(word.bytes[word.length]))
        word.length++;
    *line = text_after(*line, word.length);
    return word;
}
