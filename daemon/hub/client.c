#include "hub/client.h"

#include <stdlib.h>

static struct text name_of_item(const void *item)
{
    return client_name(item);
}

struct client *client_get(struct hub *hub, struct text name)
{
    uint32_t hash = table_hash(siphash(&hub->options.secret, name));
    struct client *client = table_find(&hub->names, hash, name, name_of_item);

    if (client != NULL)
        return client;
    client = calloc(1, sizeof(*client) + name.length);
    if (client == NULL)
        return NULL;
    if (name.length > 0) {
        client->name_hash = hash;
        client->name_length = (uint8_t)name.length;
        memcpy(client->name, name.bytes, name.length);
        if (!table_add(&hub->names, hash, client)) {
            free(client);
            return NULL;
        }
    }
    list_add(&hub->clients, &client->link);
    return client;
}

void client_release(struct hub *hub, struct client *client)
{
    if (client->session != NULL || client->entries.count > 0)
        return;
    if (client->name_length > 0)
        table_remove(&hub->names, client->name_hash, client);
    list_remove(&hub->clients, &client->link);
    table_free(&client->entries);
    free(client);
}

void clients_free(struct hub *hub)
{
    for (struct link *link = hub->clients.first; link != NULL;) {
        struct client *client = OWNER(link, struct client, link);
        uint32_t place = 0;

        link = link->next;
        for (void *entry; (entry = table_next(&client->entries, &place)) != NULL;)
            free(entry);
        table_free(&client->entries);
        free(client);
    }
    table_free(&hub->names);
}
