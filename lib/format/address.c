#include "format/address.h"

#include <ctype.h>
#include <stdio.h>

#include "format/decimal.h"
#include "format/value.h"

static const char MALFORMED[] =
    "expected tcp://HOST:PORT, tcp://[IPV6]:PORT, tls://HOST:PORT or unix:PATH";

static bool take_prefix(struct text *text, const char *prefix)
{
    size_t length = strlen(prefix);

    if (text->length < length || !text_is_word((struct text){text->bytes, length}, prefix))
        return false;
    *text = text_after(*text, length);
    return true;
}

static const char *parse_path(struct text path, const char *folder, struct address *address)
{
    if (path.length == 0)
        return "give the socket's path after unix:";
    for (size_t i = 0; i < path.length; i++) {
        if (iscntrl((unsigned char)path.bytes[i]))
            return "a socket's path must not hold control characters";
    }
    if (folder == NULL || path.bytes[0] == '/')
        folder = "";

    size_t length = strlen(folder);
    const char *slash = length > 0 && folder[length - 1] != '/' ? "/" : "";
    if (length + strlen(slash) + path.length > ADDRESS_PATH_BYTES_MAX)
        return "a socket's path, with its folder, must be at most 107 bytes; choose a shorter one";
    *address = (struct address){.kind = ADDRESS_UNIX};
    snprintf(address->name, sizeof(address->name), "%s%s%.*s", folder, slash, TEXT_ARGS(path));
    return NULL;
}

static bool is_host_byte(char byte, bool bracketed)
{
    return isalnum((unsigned char)byte) || byte == '.' || byte == '-' || byte == '_' ||
           (bracketed && (byte == ':' || byte == '%'));
}

static const char *parse_host_and_port(struct text text, enum address_kind kind,
                                       struct address *address)
{
    bool bracketed = take_byte(&text, '[');
    struct text host = {text.bytes, 0};
    uint64_t port = ADDRESS_DEFAULT_PORT;

    while (host.length < text.length && is_host_byte(host.bytes[host.length], bracketed))
        host.length++;
    if (host.length == 0 || host.length > ADDRESS_HOST_BYTES_MAX)
        return MALFORMED;
    text = text_after(text, host.length);
    if (bracketed && !take_byte(&text, ']'))
        return MALFORMED;
    if (text.length > 0) {
        if (!take_byte(&text, ':') || memchr(text.bytes, ':', text.length) != NULL ||
            take_byte(&text, '/'))
            return MALFORMED;
        if (parse_count(text, &port) != NULL || port > UINT16_MAX)
            return "a port must be a number from 0 to 65535";
    }
    *address = (struct address){.kind = kind, .port = (uint16_t)port};
    memcpy(address->name, host.bytes, host.length);
    return NULL;
}

const char *parse_address(struct text text, const char *folder, struct address *address)
{
    if (take_prefix(&text, "unix://") || take_prefix(&text, "unix:"))
        return parse_path(text, folder, address);
    if (take_prefix(&text, "tls://"))
        return parse_host_and_port(text, ADDRESS_TLS, address);
    /* Without either a scheme or a port, a word is more likely a slip than a host. */
    if (!take_prefix(&text, "tcp://") &&
        (text.length == 0 || memchr(text.bytes, ':', text.length) == NULL))
        return MALFORMED;
    return parse_host_and_port(text, ADDRESS_TCP, address);
}

void write_address(struct buffer *out, const struct address *address)
{
    const char *scheme = address->kind == ADDRESS_TLS ? "tls" : "tcp";

    if (address->kind == ADDRESS_UNIX)
        buffer_printf(out, "unix:%s", address->name);
    else if (strchr(address->name, ':') != NULL)
        buffer_printf(out, "%s://[%s]:%u", scheme, address->name, address->port);
    else
        buffer_printf(out, "%s://%s:%u", scheme, address->name, address->port);
}
