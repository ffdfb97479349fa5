/* Clients. One lives as long as it has a session or an entry. */
#ifndef HUB_CLIENT_H
#define HUB_CLIENT_H

#include "hub/state.h"

/* NULL bytes for a client without a name. */
static inline struct text client_name(const struct client *client)
{
    return (struct text){client->name_length > 0 ? client->name : NULL, client->name_length};
}

/* Finds the named client or makes it; without a name, makes one. NULL if memory is short. */
struct client *client_get(struct hub *hub, struct text name);

/* Frees the client if nothing keeps it any more. */
void client_release(struct hub *hub, struct client *client);

/* Frees every client with its entries. */
void clients_free(struct hub *hub);

#endif
