#include "hub/client.h"

#include <stdlib.h>

static struct text name_of_item(const void *item)
{
    return client_name(item);
}

static void vacate(struct hub *hub, uint32_t number)
{
    hub->clients[number].vacancy = (uintptr_t)hub->first_vacancy * 2 + 1;
    hub->first_vacancy = number;
}

/* The list of vacancies ends at the capacity, so new numbers simply continue it. */
static bool reserve_number(struct hub *hub)
{
    uint32_t capacity = hub->client_capacity * 2 + 16;

    if (hub->first_vacancy < hub->client_capacity)
        return true;
    union client_slot *slots =
        capacity < INT32_MAX ? reallocarray(hub->clients, capacity, sizeof(*slots)) : NULL;
    if (slots == NULL)
        return false;
    hub->clients = slots;
    hub->first_vacancy = capacity;
    for (uint32_t number = capacity; number > hub->client_capacity; number--)
        vacate(hub, number - 1);
    hub->client_capacity = capacity;
    return true;
}

struct client *client_get(struct hub *hub, struct text name)
{
    uint32_t hash = table_hash(siphash(&hub->options.secret, name));
    struct client *client = table_find(&hub->names, hash, name, name_of_item);

    if (client != NULL)
        return client;
    client = reserve_number(hub) ? calloc(1, sizeof(*client) + name.length) : NULL;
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
    hub->client_count++;
    client->number = hub->first_vacancy;
    hub->first_vacancy = (uint32_t)(hub->clients[client->number].vacancy / 2);
    hub->clients[client->number].client = client;
    return client;
}

void client_release(struct hub *hub, struct client *client)
{
    if (client->session != NULL || client->entries.count > 0)
        return;
    if (client->name_length > 0)
        table_remove(&hub->names, client->name_hash, client);
    vacate(hub, client->number);
    hub->client_count--;
    table_free(&client->entries);
    free(client);
}

void clients_free(struct hub *hub)
{
    for (uint32_t number = 0; number < hub->client_capacity; number++) {
        struct client *client = hub->clients[number].client;
        uint32_t place = 0;

        if (hub->clients[number].vacancy % 2 == 1)
            continue;
        for (void *entry; (entry = table_next(&client->entries, &place)) != NULL;)
            entry_discard(hub, entry);
        table_free(&client->entries);
        free(client);
    }
    free(hub->clients);
    table_free(&hub->names);
    slabs_free(&hub->slabs);
}
