#include "cli/send/session.h"

#include <errno.h>
#include <signal.h>

#include "cli/command.h"
#include "os/clock.h"

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

/* A second signal kills, in case the first finds us stuck writing to standard output. */
static void catch_signal(int number)
{
    struct sigaction action = {.sa_handler = note_interrupt,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    struct sigaction before;

    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &action, NULL);
}

/* Signals are held between the look at the flag and the wait, so that none is slept through. */
static bool wait_for(struct pollfd *waits, nfds_t count, mlap_time limit)
{
    struct timespec timeout = {limit / MLAP_SECOND, limit % MLAP_SECOND};
    sigset_t all;
    sigset_t usual;
    int error = 0;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    if (!interrupted && ppoll(waits, count, limit != MLAP_NEVER ? &timeout : NULL, &usual) < 0)
        error = errno != EINTR ? errno : 0;
    sigprocmask(SIG_SETMASK, &usual, NULL);

    if (interrupted)
        failure("interrupted; the daemon still serves what it has received");
    else if (error != 0)
        failure("cannot wait for the daemon: %s", strerror(error));
    return !interrupted && error == 0;
}

static mlap_time time_until_due(const struct source *source, mlap_time elapsed)
{
    if (source->due == MLAP_NEVER)
        return MLAP_NEVER;
    return source->due > elapsed ? source->due - elapsed : 0;
}

static void report_hang_up(const struct connection *connection)
{
    if (connection->error != 0)
        failure("lost the connection to the daemon: %s", strerror(connection->error));
    else
        failure("the daemon closed the connection");
}

bool session_run(struct source *source, struct sender *sender)
{
    struct connection *connection = &sender->connection;
    mlap_time start = clock_monotonic();
    bool readable = false;

    catch_signal(SIGINT);
    catch_signal(SIGTERM);
    for (;;) {
        if (!source->exhausted)
            source->feed(source, sender, clock_monotonic() - start, readable);
        if (source->exhausted && sender_finish(sender))
            return !source->failed;
        if (connection->in.ended) {
            report_hang_up(connection);
            return false;
        }

        bool hungry = !source->exhausted && !sender_is_full(sender);
        struct pollfd waits[] = {connection_pollfd(connection),
                                 {hungry ? source->fd : -1, POLLIN, 0}};
        if (!wait_for(waits, 2,
                      hungry ? time_until_due(source, clock_monotonic() - start) : MLAP_NEVER))
            return false;
        readable = waits[1].revents != 0;
        connection_exchange(connection, waits[0].revents);
        if (!sender_receive(sender))
            return false;
    }
}
