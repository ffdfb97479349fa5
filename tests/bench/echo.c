/*
 * The limit for any libuv server: it only splits lines, and echoes the ids of each read as one ACK.
 * It listens on a free loopback port, which it prints.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <uv.h>

#include "tool.h"

enum { INPUT_BYTES = 64 * 1024, BACKLOG = 128 };

struct peer {
    uv_tcp_t tcp;
    size_t length;
    char input[INPUT_BYTES];
    struct buffer output;
};

static void check(int status)
{
    if (status < 0)
        die("%s", uv_strerror(status));
}

static void on_closed(uv_handle_t *handle)
{
    struct peer *peer = handle->data;

    buffer_free(&peer->output);
    free(peer);
}

static void lend_input(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
    struct peer *peer = handle->data;

    (void)suggested;
    *space = uv_buf_init(peer->input + peer->length, (unsigned)(INPUT_BYTES - peer->length));
}

/* Returns how many bytes made whole lines. A line that is not "REQ ID ..." counts as PING. */
static size_t answer(struct text input, struct buffer *out)
{
    const size_t verb = strlen("REQ ");
    struct text rest = input;
    size_t pings = 0;

    for (const char *end; (end = memchr(rest.bytes, '\n', rest.length)) != NULL;) {
        size_t length = (size_t)(end - rest.bytes);
        const char *id_end = length > verb ? memchr(rest.bytes + verb, ' ', length - verb) : NULL;

        if (id_end == NULL) {
            pings++;
        } else {
            if (out->length == 0)
                buffer_add_string(out, "ACK 1 0 node=");
            buffer_add(out, rest.bytes + verb, (size_t)(id_end - rest.bytes) - verb);
            buffer_add_char(out, ',');
        }
        rest = text_after(rest, length + 1);
    }
    if (out->length > 0)
        out->bytes[out->length - 1] = '\n';
    while (pings-- > 0)
        buffer_add_string(out, "PONG\n");
    return input.length - rest.length;
}

/* A client has one small round open at a time, so its socket always has room for the answer. */
static bool send_output(struct peer *peer)
{
    uv_buf_t bytes = uv_buf_init(peer->output.bytes, (unsigned)peer->output.length);

    peer->output.length = 0;
    return !peer->output.failed &&
           (bytes.len == 0 || uv_try_write((uv_stream_t *)&peer->tcp, &bytes, 1) == (int)bytes.len);
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *space)
{
    struct peer *peer = stream->data;

    (void)space;
    if (count > 0) {
        peer->length += (size_t)count;
        size_t used = answer((struct text){peer->input, peer->length}, &peer->output);
        peer->length -= used;
        memmove(peer->input, peer->input + used, peer->length);
    }
    if (count < 0 || !send_output(peer))
        uv_close((uv_handle_t *)stream, on_closed);
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct peer *peer = allocate(1, sizeof(*peer));

    check(status);
    check(uv_tcp_init(listener->loop, &peer->tcp));
    peer->tcp.data = peer;
    check(uv_accept(listener, (uv_stream_t *)&peer->tcp));
    check(uv_tcp_nodelay(&peer->tcp, 1));
    check(uv_read_start((uv_stream_t *)&peer->tcp, lend_input, on_read));
}

int main(void)
{
    uv_tcp_t listener;
    struct sockaddr_in address;

    signal(SIGPIPE, SIG_IGN);
    check(uv_ip4_addr("127.0.0.1", 0, &address));
    check(uv_tcp_init(uv_default_loop(), &listener));
    check(uv_tcp_bind(&listener, (struct sockaddr *)&address, 0));
    check(uv_listen((uv_stream_t *)&listener, BACKLOG, on_connection));
    check(uv_tcp_getsockname(&listener, (struct sockaddr *)&address, &(int){sizeof(address)}));
    printf("%u\n", (unsigned)ntohs(address.sin_port));
    fflush(stdout);
    return uv_run(uv_default_loop(), UV_RUN_DEFAULT);
}
