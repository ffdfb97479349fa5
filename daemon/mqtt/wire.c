#include "mqtt/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <mosquitto.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#include "mqtt/family.h"
#include "os/clock.h"

enum { BATCH_BYTES = 256 * 1024, HANDSHAKE_POLL_MS = 20, FAREWELL_MS = 250, SUBACK_REFUSED = 0x80 };

void wire_start_library(void)
{
    mosquitto_lib_init();
}

/*
 * Takes the place of the library's own. nats-server passes on topics that are not valid UTF-8; the
 * library would close the connection over one without confirming it, and so get it again for ever.
 * The intake trusts no topic, and those that mlapd writes are valid as they are made.
 */
int mosquitto_validate_utf8(const char *str, int len)
{
    return str != NULL && len >= 0 && len <= UINT16_MAX ? MOSQ_ERR_SUCCESS : MOSQ_ERR_INVAL;
}

void wire_fail(struct wire *wire, const char *format, ...)
{
    va_list arguments;

    if (wire_has_failed(wire))
        return;
    va_start(arguments, format);
    vsnprintf(wire->failure, sizeof(wire->failure), format, arguments);
    va_end(arguments);
}

static bool check(struct wire *wire, int status)
{
    char cause[128];

    if (status == MOSQ_ERR_SUCCESS)
        return true;
    wire->closed_by_peer = status == MOSQ_ERR_CONN_LOST ||
                           (status == MOSQ_ERR_ERRNO && errno == ECONNRESET) ||
                           (status == MOSQ_ERR_ERRNO && errno == EPIPE);
    if (wire->detail[0] != '\0')
        wire_fail(wire, "%s", wire->detail);
    else if (status == MOSQ_ERR_EAI)
        wire_fail(wire, "the host's name cannot be resolved");
    else if (wire->closed_by_peer)
        wire_fail(wire, "the broker closed the connection");
    else
        wire_fail(wire, "%s",
                  status == MOSQ_ERR_ERRNO ? strerror_r(errno, cause, sizeof(cause))
                                           : mosquitto_strerror(status));
    return false;
}

/* The cause of a TLS failure is told nowhere else. */
static void on_log(struct mosquitto *client, void *context, int level, const char *line)
{
    struct wire *wire = context;

    (void)client;
    if (level != MOSQ_LOG_ERR || wire->detail[0] != '\0')
        return;
    snprintf(wire->detail, sizeof(wire->detail), "%s", line);
    wire->answered = true;
}

static void subscribe(struct wire *wire, const char *filter)
{
    char topic[sizeof(wire->settings->prefix) + 8];

    snprintf(topic, sizeof(topic), "%s/%s", wire->settings->prefix, filter);
    wire->subscriptions_due++;
    check(wire, mosquitto_subscribe(wire->client, NULL, topic, 1));
}

/* A broker that claims to have kept the session may have lost its subscriptions all the same. */
static void on_connect(struct mosquitto *client, void *context, int refusal)
{
    struct wire *wire = context;

    (void)client;
    wire->answered = true;
    wire->accepted = refusal == 0;
    if (!wire->accepted) {
        wire_fail(wire, "%s", mosquitto_connack_string(refusal));
    } else if (!wire->deaf) {
        subscribe(wire, "req/+");
        subscribe(wire, "in/#");
    } else {
        wire->ready = true;
    }
}

static void on_subscribe(struct mosquitto *client, void *context, int packet_id, int count,
                         const int *granted)
{
    struct wire *wire = context;

    (void)client;
    (void)packet_id;
    if (count < 1 || granted[0] >= SUBACK_REFUSED)
        wire_fail(wire, "the broker refused to let it subscribe to PREFIX/req/+ or PREFIX/in/#");
    else if (--wire->subscriptions_due == 0)
        wire->ready = true;
}

/* A session keeps the subscriptions of an earlier prefix. Their messages get an empty topic. */
static struct text without_prefix(const struct wire *wire, const char *topic)
{
    size_t length = strlen(wire->settings->prefix);
    bool ours = strncmp(topic, wire->settings->prefix, length) == 0 && topic[length] == '/';

    return text_of(ours ? topic + length + 1 : "");
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *given)
{
    struct wire *wire = context;
    bool too_long = given->payloadlen > PAYLOAD_BYTES_MAX;
    struct text payload = {given->payload, too_long ? 0 : (size_t)given->payloadlen};
    struct message *message =
        queue_add(wire->received, without_prefix(wire, given->topic), payload);

    (void)client;
    if (message == NULL) {
        wire_fail(wire, "memory is short");
        return;
    }
    message->retained = given->retain;
    message->too_long = too_long;
    /* Queueing the PUBACK leaves EAGAIN from a pipe that only the library's own loop empties. */
    errno = 0;
}

static void on_publish(struct mosquitto *client, void *context, int packet_id)
{
    const struct wire *wire = context;
    struct message *message = wire->sent->first;

    (void)client;
    while (message != NULL && (message->done || message->packet_id != packet_id))
        message = message->next;
    if (message != NULL)
        message->done = true;
}

/* Without this, OpenSSL would ask the terminal for an encrypted key's password. */
static int give_no_password(char *password, int size, int writing, void *context)
{
    (void)writing;
    (void)context;
    memset(password, 0, (size_t)size);
    return 0;
}

static const char *if_given(const char *string)
{
    return string[0] != '\0' ? string : NULL;
}

static bool use_tls(struct wire *wire)
{
    const struct settings *settings = wire->settings;
    bool own_authority = settings->ca_file[0] != '\0';

    /* The library wants a file or a folder even where the system's authorities are meant. */
    if (mosquitto_tls_set(wire->client, if_given(settings->ca_file),
                          own_authority ? NULL : "/etc/ssl/certs", if_given(settings->cert_file),
                          if_given(settings->key_file), give_no_password) != MOSQ_ERR_SUCCESS) {
        wire_fail(wire, "'ca_file', 'cert_file' or 'key_file' cannot be read");
        return false;
    }
    return own_authority ||
           check(wire, mosquitto_int_option(wire->client, MOSQ_OPT_TLS_USE_OS_CERTS, 1));
}

static void start_connecting(struct wire *wire, const struct config_broker *broker)
{
    const char *local = wire->second_family ? family_second_wildcard(broker->host) : NULL;
    int keepalive_s = (int)(wire->settings->keepalive / MLAP_SECOND);

    check(wire, mosquitto_connect_bind_async(wire->client, broker->host, broker->port, keepalive_s,
                                             local));
}

void wire_open(struct wire *wire, const struct config_broker *broker)
{
    const struct settings *settings = wire->settings;
    struct mosquitto *client = wire->client = mosquitto_new(settings->client_id, false, wire);

    if (client == NULL) {
        check(wire, MOSQ_ERR_ERRNO);
        return;
    }
    mosquitto_threaded_set(client, true);
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, WIRE_WINDOW_MAX);
    mosquitto_log_callback_set(client, on_log);
    mosquitto_connect_callback_set(client, on_connect);
    mosquitto_subscribe_callback_set(client, on_subscribe);
    mosquitto_message_callback_set(client, on_message);
    mosquitto_publish_callback_set(client, on_publish);
    if (check(wire, mosquitto_username_pw_set(client, if_given(settings->username),
                                              if_given(settings->password))) &&
        (!broker->tls || use_tls(wire)))
        start_connecting(wire, broker);
}

bool wire_publish(struct wire *wire, struct message *message)
{
    int status = mosquitto_publish(wire->client, &message->packet_id, message->topic.bytes,
                                   (int)message->payload.length, message->payload.bytes, 1, false);

    if (status == MOSQ_ERR_INVAL || status == MOSQ_ERR_MALFORMED_UTF8)
        return false;
    check(wire, status);
    return true;
}

void wire_write(struct wire *wire)
{
    if (wire->muted || wire_has_failed(wire))
        return;
    if (wire->ready && (mosquitto_loop_misc(wire->client) != MOSQ_ERR_SUCCESS ||
                        mosquitto_socket(wire->client) < 0))
        wire_fail(wire, "the broker did not answer a ping within 'keepalive'");
    else if (mosquitto_want_write(wire->client))
        check(wire, mosquitto_loop_write(wire->client, 1));
    wire->has_unwritten = mosquitto_want_write(wire->client);
}

/* TLS may hold input that poll() cannot see, so only EAGAIN shows that all is read. */
static void read_batch(struct wire *wire)
{
    bool was_ready = wire->ready;

    do {
        errno = 0;
        if (!check(wire, mosquitto_loop_read(wire->client, 1)))
            return;
        wire->has_unread = errno != EAGAIN;
    } while (wire->has_unread && was_ready && wire->received->bytes < BATCH_BYTES);

    /* With a callback, the library would format a line for every packet. */
    if (wire->ready && !was_ready)
        mosquitto_log_callback_set(wire->client, NULL);
}

/*
 * Until it is accepted, the library cannot say what a TLS handshake waits for, and takes a refused
 * connection for one that is under way. So it is asked at intervals, and the socket is checked
 * here.
 */
void wire_read(struct wire *wire, int bell, int timeout_ms)
{
    if (wire_has_failed(wire))
        return;
    bool writes = wire->ready && !wire->muted && wire->has_unwritten;
    bool reads = !(writes && wire->deaf);
    struct pollfd watched[] = {
        {.fd = mosquitto_socket(wire->client),
         .events = (short)((reads ? POLLIN | POLLRDHUP : 0) | (writes ? POLLOUT : 0))},
        {.fd = bell, .events = POLLIN},
    };
    bool has_unread = reads && wire->has_unread;

    poll(watched, 2, has_unread ? 0 : wire->ready ? timeout_ms : HANDSHAKE_POLL_MS);
    if (!wire->ready || has_unread || (watched[0].revents & ~POLLOUT) != 0)
        read_batch(wire);
    if (!wire->ready && (watched[0].revents & (POLLHUP | POLLRDHUP)) != 0)
        wire_fail(wire, "the connection was refused, or closed in the handshake");
    if (mosquitto_socket(wire->client) < 0)
        wire_fail(wire, "the connection was closed");
}

/* Closing with input unread resets the connection, and the broker may lose what it has not read. */
static void say_farewell(struct wire *wire)
{
    struct pollfd watched = {.fd = fcntl(mosquitto_socket(wire->client), F_DUPFD_CLOEXEC, 0),
                             .events = POLLIN};
    mlap_time until = clock_monotonic() + FAREWELL_MS * (MLAP_SECOND / 1000);
    char unread[16 * 1024];

    if (!wire->muted && mosquitto_disconnect(wire->client) == MOSQ_ERR_SUCCESS)
        mosquitto_loop_write(wire->client, 1);
    if (watched.fd < 0)
        return;
    shutdown(watched.fd, SHUT_WR);
    while (clock_monotonic() < until && poll(&watched, 1, FAREWELL_MS) == 1 &&
           read(watched.fd, unread, sizeof(unread)) > 0)
        continue;
    close(watched.fd);
}

void wire_close(struct wire *wire)
{
    if (wire->accepted && !wire_has_failed(wire))
        say_farewell(wire);
    mosquitto_destroy(wire->client);
    *wire = (struct wire){0};
}
