#include "chance.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { EVENTS_MAX = 128, CPU_SECONDS_MAX = 120 };

struct event {
    char name[56];
    uint64_t count;
};

/* Shared with the seeds' processes. */
static struct event *events(void)
{
    static struct event *shared;

    if (shared == NULL)
        shared = mmap(NULL, EVENTS_MAX * sizeof(*shared), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(shared != MAP_FAILED, "cannot map the tally");
    return shared;
}

static struct event *event_of(const char *name)
{
    struct event *event = events();

    while (event->name[0] != '\0' && strcmp(event->name, name) != 0)
        CHECK(++event < events() + EVENTS_MAX, "too many kinds of event");
    if (event->name[0] == '\0')
        snprintf(event->name, sizeof(event->name), "%s", name);
    return event;
}

void tally(const char *name)
{
    event_of(name)->count++;
}

void tally_with(const char *name, struct text detail)
{
    char whole[sizeof(events()->name)];

    snprintf(whole, sizeof(whole), "%s %.*s", name, TEXT_ARGS(detail));
    tally(whole);
}

uint64_t tally_of(const char *name)
{
    return event_of(name)->count;
}

void tally_print(void)
{
    for (const struct event *event = events(); event->name[0] != '\0'; event++)
        print_message("%10" PRIu64 "  %s\n", event->count, event->name);
}

void run_isolated(void (*run)(uint64_t seed), uint64_t seed)
{
    int status = 0;

    events();
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        setenv("CMOCKA_TEST_ABORT", "1", 1);
        setrlimit(RLIMIT_CPU, &(struct rlimit){CPU_SECONDS_MAX, CPU_SECONDS_MAX});
        run(seed);
        exit(EXIT_SUCCESS);
    }
    CHECK(child > 0 && waitpid(child, &status, 0) == child, "cannot run a process");
    CHECK(status == 0, "seed %" PRIu64 " failed; repeat it with MLAP_SIM_SEED=%" PRIu64, seed,
          seed);
}
