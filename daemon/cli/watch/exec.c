#include "cli/watch/exec.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/client/figure.h"
#include "cli/client/waiting.h"
#include "cli/command.h"

#define PAUSE_MIN (MLAP_SECOND / 4)
#define PAUSE_MAX (30 * MLAP_SECOND)

/* When the watcher is stopping: how long the command has to finish, and then to obey SIGTERM. */
enum { FINISH_MS = 5000, OBEY_MS = 2000, LOOK_EVERY_MS = 10 };

struct outcome {
    char cause[96]; /* Empty after success. */
};

static void wake(int number)
{
    (void)number;
}

/* SIGCHLD stays blocked outside wait_for(), so that it cannot slip in just before the wait. */
void exec_prepare(void)
{
    sigset_t child;

    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child, NULL);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = wake}, NULL);
    unsetenv("MLAP_TOKEN");
}

/* A file, unlike a pipe, does not care whether the command reads it. Returns 0 or an errno. */
static int fill(int input, struct text service)
{
    while (service.length > 0) {
        ssize_t count = write(input, service.bytes, service.length);

        if (count < 0)
            return errno;
        service = text_after(service, (size_t)count);
    }
    return write(input, "\n", 1) < 0 || lseek(input, 0, SEEK_SET) < 0 ? errno : 0;
}

/* In a process group of its own, so that all of a pipeline can be ended. Returns 0 or an errno. */
static int spawn(const char *command, int input, pid_t *child)
{
    char *arguments[] = {"sh", "-c", (char *)command, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t signals;

    posix_spawnattr_init(&attributes);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE); /* systemd starts us with it ignored. */
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);
    posix_spawn_file_actions_init(&actions);
    int error = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    if (error == 0)
        error = posix_spawn(child, "/bin/sh", &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

static int start(const char *command, uint64_t number, struct text service, pid_t *child)
{
    char digits[sizeof("18446744073709551615")];

    snprintf(digits, sizeof(digits), "%" PRIu64, number);
    int input = setenv("MLAP_SERVICE", digits, 1) == 0 ? memfd_create("service", MFD_CLOEXEC) : -1;
    if (input < 0)
        return errno;
    int error = fill(input, service);
    if (error == 0)
        error = spawn(command, input, child);
    close(input);
    return error;
}

static bool ends_within(pid_t child, int limit_ms, int *status)
{
    for (int waited_ms = 0; waited_ms < limit_ms; waited_ms += LOOK_EVERY_MS) {
        if (waitpid(child, status, WNOHANG) != 0)
            return true;
        poll(NULL, 0, LOOK_EVERY_MS);
    }
    return false;
}

/* Returns false if the command had to be ended, which makes its status meaningless. */
static bool await(pid_t child, int *status)
{
    do {
        if (waitpid(child, status, WNOHANG) != 0)
            return true;
    } while (wait_for(NULL, 0, MLAP_NEVER));

    failure("stopping; the command has %d s to finish", FINISH_MS / 1000);
    if (ends_within(child, FINISH_MS, status))
        return true;
    kill(-child, SIGTERM);
    if (!ends_within(child, OBEY_MS, status)) {
        kill(-child, SIGKILL);
        waitpid(child, status, 0);
    }
    return false;
}

static struct outcome attempt(const char *command, uint64_t number, struct text service)
{
    struct outcome outcome = {""};
    size_t size = sizeof(outcome.cause);
    pid_t child = 0;
    int status = -1;
    int error = start(command, number, service, &child);

    if (error != 0)
        snprintf(outcome.cause, size, "could not start: %s", strerror(error));
    else if (!await(child, &status))
        snprintf(outcome.cause, size, "was cut short");
    else if (WIFSIGNALED(status))
        snprintf(outcome.cause, size, "was ended by signal %d", WTERMSIG(status));
    else if (status != 0)
        snprintf(outcome.cause, size, "failed with status %d", WEXITSTATUS(status));
    return outcome;
}

bool exec_carry_out(const char *command, uint64_t number, struct text service)
{
    mlap_time pause = 0;

    do {
        struct outcome outcome = attempt(command, number, service);

        if (outcome.cause[0] == '\0')
            return true;
        pause = next_pause(pause, PAUSE_MIN, PAUSE_MAX);
        failure("service %" PRIu64 ": the command %s%s%s", number, outcome.cause,
                interrupted() ? "" : "; trying again in ",
                interrupted() ? "" : figure_of_span(pause).string);
    } while (sleep_for(pause));
    return false;
}
