#include "cli/client/waiting.h"

#include <signal.h>
#include <stddef.h>

#include "os/clock.h"

static volatile sig_atomic_t signalled;

static void note_interrupt(int number)
{
    (void)number;
    signalled = 1;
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

void catch_interrupts(void)
{
    catch_signal(SIGINT);
    catch_signal(SIGTERM);
}

bool interrupted(void)
{
    return signalled;
}

/* Signals are held between the look at the flag and the wait, so that none is slept through. */
bool wait_for(struct pollfd *waits, nfds_t count, mlap_time until)
{
    mlap_time now = clock_monotonic();
    mlap_time span = until > now ? until - now : 0;
    struct timespec timeout = {span / MLAP_SECOND, span % MLAP_SECOND};
    sigset_t all;
    sigset_t usual;

    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    sigset_t waiting = usual;
    sigdelset(&waiting, SIGCHLD);
    if (!signalled)
        ppoll(waits, count, until != MLAP_NEVER ? &timeout : NULL, &waiting);
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return !signalled;
}

bool sleep_for(mlap_time span)
{
    mlap_time until = clock_monotonic() + span;

    while (clock_monotonic() < until && wait_for(NULL, 0, until))
        continue;
    return !signalled;
}
