/* Where a daemon listens: tcp://HOST:PORT, tcp://[IPV6]:PORT, the same with tls://, or unix:PATH.
 */
#ifndef FORMAT_ADDRESS_H
#define FORMAT_ADDRESS_H

#include <stdint.h>

#include "format/buffer.h"
#include "format/text.h"

enum { ADDRESS_DEFAULT_PORT = 7117, ADDRESS_PATH_BYTES_MAX = 107, ADDRESS_HOST_BYTES_MAX = 253 };

enum address_kind { ADDRESS_TCP, ADDRESS_UNIX, ADDRESS_TLS };

struct address {
    enum address_kind kind;
    uint16_t port;                         /* 0 lets the system choose. */
    char name[ADDRESS_HOST_BYTES_MAX + 1]; /* The host, without brackets, or the path. */
};

/* Returns as the parsers of value.h do. A relative path starts at `folder`, unless that is NULL. */
const char *parse_address(struct text text, const char *folder, struct address *address);

void write_address(struct buffer *out, const struct address *address);

#endif
