/* Node paths as text, for requests whose tree may be gone. */
#ifndef FORMAT_PATH_H
#define FORMAT_PATH_H

#include "core/node_name.h"
#include "format/text.h"

/* Whether a path lies in the subtree of `top`. An empty top is the root. */
static inline bool path_is_under(struct text path, struct text top)
{
    return top.length == 0 ||
           (path.length >= top.length && memcmp(path.bytes, top.bytes, top.length) == 0 &&
            (path.length == top.length || path.bytes[top.length] == '/'));
}

/* The ancestor of a path, or the path, that is one name longer than `above`. */
static inline struct text path_step(struct text path, struct text above)
{
    size_t length = above.length + 1;

    while (length < path.length && path.bytes[length] != '/')
        length++;
    return (struct text){path.bytes, length};
}

/* The nearest common ancestor, as a part of `path`. */
static inline struct text path_common(struct text path, struct text other)
{
    struct text common = {path.bytes, 0};

    while (common.length < path.length && path_is_under(other, path_step(path, common)))
        common = path_step(path, common);
    return common;
}

static inline struct text path_trim(struct text path)
{
    while (path.length > 0 && path.bytes[0] == '/')
        path = text_after(path, 1);
    while (path.length > 0 && path.bytes[path.length - 1] == '/')
        path.length--;
    return path;
}

/* Whether some tree could have a node with exactly this path. */
static inline bool path_is_valid(struct text path)
{
    for (const char *slash; (slash = memchr(path.bytes, '/', path.length)) != NULL;) {
        size_t length = (size_t)(slash - path.bytes);

        if (!is_node_name(path.bytes, length))
            return false;
        path = text_after(path, length + 1);
    }
    return is_node_name(path.bytes, path.length);
}

/* An order in which every subtree is a run, with its top first. */
static inline int path_compare(struct text a, struct text b)
{
    for (size_t i = 0; i < a.length && i < b.length; i++) {
        if (a.bytes[i] == b.bytes[i])
            continue;
        if (a.bytes[i] == '/' || b.bytes[i] == '/')
            return a.bytes[i] == '/' ? -1 : 1;
        return (unsigned char)a.bytes[i] - (unsigned char)b.bytes[i];
    }
    return (a.length > b.length) - (a.length < b.length);
}

#endif
