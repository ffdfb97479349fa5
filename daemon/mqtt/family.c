#include "mqtt/family.h"

#include <netdb.h>
#include <stddef.h>

const char *family_second_wildcard(const char *host)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    const char *wildcard = NULL;

    if (getaddrinfo(host, NULL, &hints, &found) != 0)
        return NULL;
    for (const struct addrinfo *each = found; each != NULL; each = each->ai_next) {
        if (each->ai_family != found->ai_family)
            wildcard = each->ai_family == AF_INET ? "0.0.0.0" : "::";
    }
    freeaddrinfo(found);
    return wildcard;
}
