#include "net/http.h"

#include <stdlib.h>

#include "core/heap.h"
#include "hub/metrics.h"
#include "net/server.h"
#include "net/stream.h"

enum { EXCHANGES_MAX = 16, REQUEST_BYTES_MAX = 8192, TIMEOUT_MS = 10000 };

struct exchange {
    union stream stream;
    uv_timer_t timeout;
    uv_write_t write;
    struct link link;
    struct server *server;
    int open_handles;
    struct buffer response;
    size_t length;
    char request[REQUEST_BYTES_MAX + 1];
};

static void on_closed(uv_handle_t *handle)
{
    struct exchange *exchange = handle->data;

    if (--exchange->open_handles == 0) {
        buffer_free(&exchange->response);
        free(exchange);
    }
}

static void close_exchange(struct exchange *exchange)
{
    if (uv_is_closing(&exchange->stream.handle))
        return;
    list_remove(&exchange->server->exchanges, &exchange->link);
    uv_close(&exchange->stream.handle, on_closed);
    uv_close((uv_handle_t *)&exchange->timeout, on_closed);
}

static void on_timeout(uv_timer_t *timer)
{
    close_exchange(timer->data);
}

static void on_written(uv_write_t *request, int status)
{
    (void)status;
    close_exchange(request->handle->data);
}

/* Writes the body, and returns the status. */
static const char *answer(const struct hub *hub, struct text path, struct buffer *body)
{
    if (text_equal(path, text_of("/metrics"))) {
        metrics_write(hub, body);
        return "200 OK";
    }
    if (text_equal(path, text_of("/healthz"))) {
        const char *ailment = metrics_ailment(hub);
        buffer_printf(body, "%s\n", ailment != NULL ? ailment : "ok");
        return ailment != NULL ? "503 Service Unavailable" : "200 OK";
    }
    buffer_add_string(body, "mlapd serves /metrics and /healthz\n");
    return "404 Not Found";
}

static void write_response(struct exchange *exchange, bool whole)
{
    const char *request = exchange->request;
    bool head = strncmp(request, "HEAD ", strlen("HEAD ")) == 0;
    const char *status = whole ? "405 Method Not Allowed" : "431 Request Header Fields Too Large";
    struct buffer body = {0};

    if (whole && (head || strncmp(request, "GET ", strlen("GET ")) == 0)) {
        const char *path = strchr(request, ' ') + 1;
        hub_set_time(exchange->server->hub, clock_instant());
        status = answer(exchange->server->hub, (struct text){path, strcspn(path, " ?\r\n")}, &body);
    }
    buffer_printf(&exchange->response,
                  "HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
                  "Content-Length: %zu\r\nAllow: GET, HEAD\r\nConnection: close\r\n\r\n",
                  status, body.length);
    if (!head)
        buffer_add_text(&exchange->response, buffer_text(&body));
    exchange->response.failed |= body.failed;
    buffer_free(&body);
}

static void respond(struct exchange *exchange, bool whole)
{
    uv_read_stop(&exchange->stream.any);
    write_response(exchange, whole);

    uv_buf_t response = uv_buf_init(exchange->response.bytes, (unsigned)exchange->response.length);
    if (exchange->response.failed ||
        uv_write(&exchange->write, &exchange->stream.any, &response, 1, on_written) < 0)
        close_exchange(exchange);
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct exchange *exchange = handle->data;

    (void)suggested;
    *buffer = uv_buf_init(exchange->request + exchange->length,
                          (unsigned)(REQUEST_BYTES_MAX - exchange->length));
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
    struct exchange *exchange = stream->data;

    (void)buffer;
    if (count < 0) {
        close_exchange(exchange);
        return;
    }
    exchange->length += (size_t)count;
    bool whole =
        strstr(exchange->request, "\n\r\n") != NULL || strstr(exchange->request, "\n\n") != NULL;
    if (whole || exchange->length == REQUEST_BYTES_MAX)
        respond(exchange, whole);
}

void http_accept(struct server *server, uv_stream_t *listener, enum address_kind transport)
{
    struct exchange *exchange = calloc(1, sizeof(*exchange));

    if (exchange == NULL) {
        server_fail(server, "out of memory");
        return;
    }
    /* The oldest gives way, so that idle connections cannot keep a scraper out. */
    if (server->exchanges.count == EXCHANGES_MAX)
        close_exchange(OWNER(server->exchanges.first, struct exchange, link));
    exchange->server = server;
    exchange->open_handles = 2;
    stream_init(&exchange->stream, &server->loop, transport, exchange);
    uv_timer_init(&server->loop, &exchange->timeout);
    exchange->timeout.data = exchange;
    list_add(&server->exchanges, &exchange->link);
    uv_timer_start(&exchange->timeout, on_timeout, TIMEOUT_MS, 0);
    if (uv_accept(listener, &exchange->stream.any) < 0 ||
        uv_read_start(&exchange->stream.any, on_allocate, on_read) < 0)
        close_exchange(exchange);
}

void http_close_all(struct server *server)
{
    while (server->exchanges.first != NULL)
        close_exchange(OWNER(server->exchanges.first, struct exchange, link));
}
