/*
 * Times mlapd from a connection of its own, and prints seconds as JSON.
 *
 *     lateness PORT NODE SAMPLES   pairs: how late a bare timerfd woke, and how late an ACK came
 *     pause PORT                   0 once it is running; when told to stop, the longest PING
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "core/mix.h"
#include "core/moment.h"
#include "format/value.h"
#include "os/clock.h"
#include "tool.h"

enum { PATIENCE_MS = 60 * 1000, PING_GAP_MS = 1 };

/* Sends what is queued, and waits for a line with that verb. */
static void await(struct connection *connection, const char *verb)
{
    struct text line;

    connection_exchange(connection, 0);
    while (!lines_next(&connection->in, &line)) {
        struct pollfd wait = connection_pollfd(connection);

        if (connection->in.ended || poll(&wait, 1, PATIENCE_MS) == 0)
            die("no %s came", verb);
        connection_exchange(connection, wait.revents);
    }
    if (!text_is_word(next_word(&line), verb))
        die("expected %s, but got:%.*s", verb, TEXT_ARGS(line));
}

/* Two to three milliseconds ahead, in step with no tick, and whole microseconds as on the wire. */
static mlap_time choose_due_time(void)
{
    mlap_time now = clock_wall();

    return (now + 2 * MILLISECOND + (mlap_time)(mix((uint64_t)now) % MILLISECOND)) / 1000 * 1000;
}

static mlap_time timer_lateness(int timer)
{
    mlap_time due = choose_due_time();
    struct itimerspec setting = {.it_value = {due / MLAP_SECOND, due % MLAP_SECOND}};
    uint64_t expiries;

    if (timerfd_settime(timer, TFD_TIMER_ABSTIME, &setting, NULL) < 0 ||
        read(timer, &expiries, sizeof(expiries)) < 0)
        die("timerfd: %s", strerror(errno));
    return clock_wall() - due;
}

static mlap_time ack_lateness(struct connection *connection, const char *node)
{
    mlap_time due = choose_due_time();

    buffer_printf(&connection->out, "REQ probe %s by=", node);
    write_time(&connection->out, due);
    buffer_add_char(&connection->out, '\n');
    await(connection, "ACK");
    return clock_wall() - due;
}

static void measure_lateness(struct connection *connection, const char *node, uint32_t samples)
{
    int timer = timerfd_create(CLOCK_REALTIME, TFD_CLOEXEC);

    if (timer < 0)
        die("timerfd: %s", strerror(errno));
    putchar('[');
    for (uint32_t i = 0; i < samples; i++) {
        mlap_time bare = timer_lateness(timer);

        printf("%s[%.9f,%.9f]", i > 0 ? "," : "", seconds(bare),
               seconds(ack_lateness(connection, node)));
    }
    puts("]");
    close(timer);
}

static mlap_time ping(struct connection *connection)
{
    mlap_time started = clock_monotonic();

    buffer_add_string(&connection->out, "PING\n");
    await(connection, "PONG");
    return clock_monotonic() - started;
}

static void measure_pause(struct connection *connection)
{
    mlap_time longest = 0;

    ping(connection);
    puts("0");
    fflush(stdout);
    do {
        longest = time_max(longest, ping(connection));
    } while (!told_to_stop(PING_GAP_MS));
    printf("%.9f\n", seconds(longest));
}

int main(int argc, char **argv)
{
    bool lateness = argc == 5 && strcmp(argv[1], "lateness") == 0;
    struct connection connection;

    if (!lateness && (argc != 3 || strcmp(argv[1], "pause") != 0))
        die("expected lateness PORT NODE SAMPLES, or pause PORT");
    connect_to_loopback(&connection, argv[2]);
    if (lateness)
        measure_lateness(&connection, argv[3], count_argument(argv[4]));
    else
        measure_pause(&connection);
    connection_close(&connection);
    return EXIT_SUCCESS;
}
