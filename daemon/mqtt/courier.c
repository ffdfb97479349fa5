/* The link's thread: connects with back-off, hands batches over, and sends until confirmed. */
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/eventfd.h>

#include "core/mix.h"
#include "core/moment.h"
#include "format/escape.h"
#include "mqtt/mailbox.h"
#include "mqtt/wire.h"
#include "os/clock.h"

#define MILLISECOND (MLAP_SECOND / 1000)
#define PAUSE_MIN (100 * MILLISECOND)
#define PAUSE_MAX (10 * MLAP_SECOND)
#define CONNECT_TIMEOUT (10 * MLAP_SECOND)
#define REMINDER_INTERVAL (600 * MLAP_SECOND)

enum { WINDOW = 256, STRIKES_MAX = 6 };

struct courier {
    struct broker_link *link;
    struct settings settings;
    struct link_report report;
    bool deaf, waiting, reconfigured, has_news;

    struct wire wire;
    struct queue received;
    struct queue queue;
    struct message *last_sent; /* In `queue`. NULL if none of it is in flight. */
    size_t in_flight;
    size_t suspects; /* So many go one at a time, to find one that the broker cannot stand. */

    size_t broker;
    bool second_family[CONFIG_BROKERS_MAX];
    mlap_time pause, connect_at;
    mlap_time opened_at, progress_at;
    mlap_time complained_at[CONFIG_BROKERS_MAX];
    char complaints[CONFIG_BROKERS_MAX][sizeof(((struct wire *)0)->failure)];
};

__attribute__((format(printf, 3, 4))) static void note(struct courier *courier, bool is_warning,
                                                       const char *format, ...)
{
    const struct config_broker *broker = &courier->settings.brokers[courier->broker];
    struct broker_link *link = courier->link;
    struct note note = {.is_warning = is_warning};
    va_list arguments;
    int length = snprintf(note.text, sizeof(note.text), "MQTT broker %s port %u: ", broker->host,
                          broker->port);

    va_start(arguments, format);
    vsnprintf(note.text + length, sizeof(note.text) - (size_t)length, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&link->mutex);
    if (link->note_count < NOTES_MAX)
        link->notes[link->note_count++] = note;
    pthread_mutex_unlock(&link->mutex);
    courier->has_news = true;
}

/* Called with the mutex held. */
static void hand_over(struct courier *courier, struct broker_link *link)
{
    bool unwanted = link->deaf || link->reconfigured;

    if (link->state == BATCH_REVOKED || (courier->received.first != NULL && unwanted)) {
        queue_clear(&courier->received);
        courier->wire.muted = true;
        link->state = BATCH_NONE;
    } else if (courier->received.first != NULL) {
        queue_splice(&link->batch, &courier->received);
        link->state = BATCH_OFFERED;
        courier->has_news = true;
    }
}

/* Returns false once the thread is to end. */
static bool exchange(struct courier *courier)
{
    struct broker_link *link = courier->link;
    eventfd_t rings;

    eventfd_read(link->bell, &rings);
    pthread_mutex_lock(&link->mutex);
    hand_over(courier, link);
    queue_splice(&courier->queue, &link->outgoing);
    link->report = courier->report;
    courier->deaf = courier->wire.deaf = link->deaf;
    courier->waiting = link->state != BATCH_NONE;
    courier->reconfigured = link->reconfigured && !courier->waiting;
    if (courier->reconfigured) {
        courier->settings = link->settings;
        link->reconfigured = false;
    }
    bool goes_on = link->wake != NULL;
    if (goes_on && courier->has_news)
        link->wake(link->context);
    pthread_mutex_unlock(&link->mutex);
    courier->has_news = false;
    return goes_on;
}

static void sleep_until(const struct courier *courier, mlap_time until)
{
    struct pollfd watched = {.fd = courier->link->bell, .events = POLLIN};
    mlap_time left = until == MLAP_NEVER ? 0 : time_max(until - clock_monotonic(), 0);

    poll(&watched, 1, until == MLAP_NEVER ? -1 : (int)(left / MILLISECOND) + 1);
}

static void retire_confirmed(struct courier *courier)
{
    for (struct message *first; courier->in_flight > 0 && (first = courier->queue.first)->done;) {
        size_t bytes = courier->queue.bytes;

        courier->report.published += first->packet_id != 0;
        if (first->completes != 0)
            courier->report.completed = first->completes;
        if (--courier->in_flight == 0)
            courier->last_sent = NULL;
        courier->suspects -= courier->suspects > 0;
        queue_drop_first(&courier->queue);
        courier->report.finished_bytes += bytes - courier->queue.bytes;
        courier->progress_at = clock_monotonic();
        courier->has_news = true;
    }
}

static void give_up_on(struct courier *courier, struct message *message, const char *cause)
{
    note(courier, true, "gave up on a message of %zu bytes for %s: %s", message->payload.length,
         quote(message->topic).string, cause);
    message->done = true;
    message->packet_id = 0;
    courier->report.undeliverable++;
}

static void fill_window(struct courier *courier)
{
    /* A deaf link may need a new connection for each window. */
    size_t window = courier->suspects > 0 ? 1 : courier->deaf ? WIRE_WINDOW_MAX : WINDOW;

    while (courier->in_flight < window && courier->last_sent != courier->queue.last) {
        struct message *next =
            courier->last_sent != NULL ? courier->last_sent->next : courier->queue.first;

        if (courier->in_flight++ == 0)
            courier->progress_at = clock_monotonic();
        courier->last_sent = next;
        next->done |= next->topic.length == 0;
        if (!next->done && !wire_publish(&courier->wire, next))
            give_up_on(courier, next, "MQTT allows no such topic");
        retire_confirmed(courier);
    }
}

static void disconnect(struct courier *courier)
{
    struct message *message = courier->queue.first;

    wire_close(&courier->wire);
    for (; courier->in_flight > 0; courier->in_flight--, message = message->next) {
        if (!message->done)
            message->packet_id = 0;
    }
    courier->last_sent = NULL;
    courier->report.connected = false;
    courier->has_news = true;
}

/* A broker refuses a message that is too large, say, by closing. That must not block the rest. */
static void blame_first_message(struct courier *courier)
{
    struct message *first = courier->queue.first;

    if (!courier->wire.closed_by_peer || courier->in_flight == 0)
        return;
    if (courier->suspects == 0)
        courier->suspects = courier->in_flight;
    if (++first->strikes < STRIKES_MAX)
        return;
    give_up_on(courier, first, "the broker closes the connection each time it gets it");
    courier->pause = 0;
}

/* A cause that lasts is not logged at each attempt. */
static void complain(struct courier *courier, mlap_time now)
{
    const char *failure = courier->wire.failure;
    char *last = courier->complaints[courier->broker];

    if (strcmp(failure, last) == 0 &&
        now < courier->complained_at[courier->broker] + REMINDER_INTERVAL)
        return;
    memcpy(last, failure, sizeof(courier->wire.failure));
    courier->complained_at[courier->broker] = now;
    note(courier, true, "%s, and will retry: %s",
         courier->report.connected ? "disconnected" : "cannot connect", failure);
}

static void back_off(struct courier *courier)
{
    mlap_time now = clock_monotonic();

    complain(courier, now);
    blame_first_message(courier);
    if (courier->report.connected && now - courier->opened_at > PAUSE_MAX)
        courier->pause = 0;
    if (!courier->wire.answered)
        courier->second_family[courier->broker] = !courier->wire.second_family;
    disconnect(courier);
    courier->report.failing = true;
    courier->broker = (courier->broker + 1) % courier->settings.broker_count;
    courier->pause = time_min(time_max(2 * courier->pause, PAUSE_MIN), PAUSE_MAX);
    /* From half of the pause to all of it, so that daemons do not return in step. */
    courier->connect_at =
        now + courier->pause - (mlap_time)(mix((uint64_t)now) % (uint64_t)(courier->pause / 2));
}

static void connect_when_due(struct courier *courier)
{
    if (courier->settings.broker_count == 0 || (courier->deaf && courier->queue.first == NULL)) {
        sleep_until(courier, MLAP_NEVER);
    } else if (clock_monotonic() < courier->connect_at) {
        sleep_until(courier, courier->connect_at);
    } else {
        courier->wire = (struct wire){.settings = &courier->settings,
                                      .deaf = courier->deaf,
                                      .second_family = courier->second_family[courier->broker],
                                      .received = &courier->received,
                                      .sent = &courier->queue};
        wire_open(&courier->wire, &courier->settings.brokers[courier->broker]);
        courier->opened_at = clock_monotonic();
    }
}

static void follow_connection(struct courier *courier)
{
    struct wire *wire = &courier->wire;
    mlap_time now = clock_monotonic();

    if (wire->ready && !courier->report.connected) {
        courier->report.connected = true;
        courier->report.failing = false;
        courier->report.connections++;
        courier->complaints[courier->broker][0] = '\0';
        note(courier, false, "connected as %s", quote(text_of(courier->settings.client_id)).string);
    } else if (!wire->ready && now - courier->opened_at > CONNECT_TIMEOUT) {
        wire_fail(wire, "no answer came within 10 s");
    } else if (courier->in_flight > 0 && now - courier->progress_at > courier->settings.keepalive) {
        wire_fail(wire, "the broker confirmed no message within 'keepalive'");
    }
}

static void converse(struct courier *courier)
{
    struct wire *wire = &courier->wire;

    /* A muted wire is good only for the PUBACKs of what it has written in full. */
    if (wire->muted && (courier->in_flight == 0 || wire->has_unwritten)) {
        disconnect(courier);
        return;
    }
    if (wire->ready && !wire->muted)
        fill_window(courier);
    wire_write(wire);
    /* A broker waits for one and a half times the keep-alive. */
    wire_read(wire, courier->link->bell,
              courier->has_news ? 0 : (int)(courier->settings.keepalive / 3 / MILLISECOND));
    retire_confirmed(courier);
    follow_connection(courier);
}

static void take_step(struct courier *courier)
{
    if (courier->waiting) {
        mlap_time since = clock_monotonic();

        sleep_until(courier, MLAP_NEVER);
        courier->progress_at += clock_monotonic() - since; /* That was not the broker's delay. */
    } else if (courier->reconfigured) {
        disconnect(courier);
        memset(courier->complaints, 0, sizeof(courier->complaints));
        courier->broker = 0;
        courier->pause = courier->connect_at = 0;
    } else if (wire_has_failed(&courier->wire)) {
        back_off(courier);
    } else if (courier->wire.client == NULL) {
        connect_when_due(courier);
    } else {
        converse(courier);
    }
}

void *courier_run(void *link)
{
    struct courier courier = {.link = link};

    while (exchange(&courier))
        take_step(&courier);
    courier.wire.muted |= courier.waiting;
    wire_close(&courier.wire);
    queue_clear(&courier.queue);
    return NULL;
}
