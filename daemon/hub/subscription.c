#include "hub/subscription.h"

#include "format/path.h"

/* Steps through the paths: start with NULL bytes, and stop at false. */
static bool next_top(const struct subtrees *subtrees, struct text *top)
{
    size_t start =
        top->bytes != NULL ? (size_t)(top->bytes - subtrees->paths.bytes) + top->length + 1 : 0;

    if (start == subtrees->paths.length)
        return false;
    *top = text_of(subtrees->paths.bytes + start);
    return true;
}

bool subtrees_cover(const struct subtrees *subtrees, struct text path)
{
    for (struct text top = {0}; next_top(subtrees, &top);) {
        if (path_is_under(path, top))
            return true;
    }
    return false;
}

bool subtrees_share_branch(const struct subtrees *subtrees, struct text path)
{
    struct text branch = path_step(path, (struct text){0});

    for (struct text top = {0}; next_top(subtrees, &top);) {
        if (top.length == 0 || path_is_under(top, branch))
            return true;
    }
    return false;
}

void subtrees_add(struct subtrees *subtrees, struct text top)
{
    if (subtrees_cover(subtrees, top) || !buffer_reserve(&subtrees->paths, top.length + 1))
        return;
    buffer_add_text(&subtrees->paths, top);
    buffer_add_char(&subtrees->paths, '\0');
    subtrees->count++;
}

void service_writer_begin(struct service_writer *writer, struct buffer *out,
                          const struct service_head *head)
{
    if (writer->last_path.failed)
        buffer_free(&writer->last_path);
    writer->last_path.length = 0;
    writer->json.out = out;
    writer->json.prefix = "SERVICE ";
    writer->json.split_bytes = LINE_SPLIT_BYTES;
    service_json_begin(&writer->json, head);
}

static bool is_visible(const struct config_client *rights, const struct subtrees *subtrees,
                       struct text path)
{
    return subtrees_cover(subtrees, path) &&
           (rights == NULL || config_scope_has(&rights->subscribe, path));
}

/* A service is the paths to its requests, so its nodes need no record of their own. */
void service_writer_add(struct service_writer *writer, const struct config_client *rights,
                        const struct subtrees *subtrees, const struct served_request *request)
{
    struct text path = request->node;

    if (!is_visible(rights, subtrees, path))
        return;
    if (!text_equal(path, buffer_text(&writer->last_path))) {
        struct text node = path_common(path, buffer_text(&writer->last_path));
        while (node.length < path.length) {
            node = path_step(path, node);
            if (is_visible(rights, subtrees, node))
                service_json_node(&writer->json, node);
        }
        writer->last_path.length = 0;
        buffer_add_text(&writer->last_path, path);
        writer->json.out->failed |= writer->last_path.failed;
    }
    service_json_request(&writer->json, request);
}

void service_writer_end(struct service_writer *writer)
{
    service_json_end(&writer->json);
}

void service_writer_free(struct service_writer *writer)
{
    service_json_free(&writer->json);
    buffer_free(&writer->last_path);
}
