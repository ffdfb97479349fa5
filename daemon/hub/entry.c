#include "hub/entry.h"

#include "core/mix.h"
#include "hub/client.h"
#include "hub/state.h"

static size_t curve_offset(size_t text_length)
{
    return (sizeof(struct entry) + text_length + SLAB_GRAIN - 1) / SLAB_GRAIN * SLAB_GRAIN;
}

size_t entry_size(size_t id_length, size_t data_length, uint32_t curve_points)
{
    return curve_offset(id_length + data_length) + curve_points * sizeof(struct mlap_point);
}

struct entry *entry_new(struct hub *hub, struct client *client, const struct mlap_request *request,
                        struct text id, struct text data, uint32_t hash)
{
    size_t size = entry_size(id.length, data.length, request->curve_points);
    struct entry *entry = slabs_take(&hub->slabs, size);

    if (entry == NULL)
        return NULL;
    if (!table_add(&client->entries, hash, entry)) {
        slabs_give(&hub->slabs, entry, size);
        return NULL;
    }
    *entry = (struct entry){.request = *request,
                            .client = client->number,
                            .data_length = data.length & 0x7FFFFF,
                            .id_length = id.length & 0x7F,
                            .has_data = data.bytes != NULL};
    memcpy(entry->bytes, id.bytes, id.length);
    if (data.bytes != NULL)
        memcpy(entry->bytes + id.length, data.bytes, data.length);
    if (request->curve_points > 0)
        entry->request.curve =
            memcpy((char *)entry + curve_offset(id.length + data.length), request->curve,
                   request->curve_points * sizeof(*request->curve));

    client->bytes += size;
    hub->entry_bytes += size;
    hub->entry_count++;
    return entry;
}

uint32_t entry_hash(const struct hub *hub, const struct entry *entry)
{
    if (entry_client(hub, entry)->is_many)
        return table_hash(mix(entry->serial));
    return table_hash(siphash(&hub->options.secret, entry_id(entry)));
}

static size_t size_of(const struct entry *entry)
{
    return entry_size(entry->id_length, entry->data_length, entry->request.curve_points);
}

void entry_discard(struct hub *hub, struct entry *entry)
{
    slabs_give(&hub->slabs, entry, size_of(entry));
}

void entry_free(struct hub *hub, struct entry *entry, uint32_t hash)
{
    struct client *client = entry_client(hub, entry);

    table_remove(&client->entries, hash, entry);
    client->bytes -= size_of(entry);
    hub->entry_bytes -= size_of(entry);
    hub->entry_count--;
    if (entry->lost && --hub->lost_count == 0)
        buffer_free(&hub->lost_paths);
    entry_discard(hub, entry);
}

struct text entry_path(const struct hub *hub, const struct entry *entry)
{
    if (entry->lost)
        return text_of(hub->lost_paths.bytes + entry->request.node);
    return node_path(hub_tree(hub), entry->request.node);
}

struct served_request entry_names(const struct hub *hub, const struct entry *entry)
{
    return (struct served_request){
        .id = entry_id(entry),
        .node = entry_path(hub, entry),
        .at = hub_wall(hub, entry->request.at),
        .client = client_name(entry_client(hub, entry)),
        .data = {entry->has_data ? entry->bytes + entry->id_length : NULL, entry->data_length},
    };
}

/* Entries mostly come node by node, so the path kept last is the only one worth comparing. */
static uint32_t keep_path(struct hub *hub, struct text path)
{
    struct buffer *paths = &hub->lost_paths;

    if (paths->length > path.length) {
        size_t start = paths->length - path.length - 1;
        if (memcmp(paths->bytes + start, path.bytes, path.length) == 0)
            return (uint32_t)start;
    }
    size_t start = paths->length;
    if (start > INT32_MAX || !buffer_reserve(paths, path.length + 1))
        return MLAP_NO_NODE;
    buffer_add_text(paths, path);
    buffer_add_char(paths, '\0');
    return (uint32_t)start;
}

void entry_locate(struct hub *hub, struct entry *entry, const struct mlap_tree *tree,
                  struct text path)
{
    uint32_t node = mlap_tree_find(tree, path.bytes, path.length);
    bool lost = node == MLAP_NO_NODE;

    if (lost && (node = keep_path(hub, path)) == MLAP_NO_NODE) {
        hub_out_of_memory(hub);
        entry->request.node = 0;
        return;
    }
    entry->request.node = node;
    entry->lost = lost;
    hub->lost_count += lost;
}
