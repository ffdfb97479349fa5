/* A worker that runs jobs only when told, on the caller's thread. */
#ifndef TESTS_FAKE_WORKER_H
#define TESTS_FAKE_WORKER_H

#include <stdbool.h>
#include <stddef.h>

#include "journal/worker.h"

enum { FAKE_JOBS_MAX = 16 };

struct fake_worker {
    struct worker worker;
    bool immediate; /* Finishes each job inside submit(). */
    size_t count;
    struct fake_job {
        struct job *job;
        bool ran;
    } jobs[FAKE_JOBS_MAX];
};

void fake_worker_init(struct fake_worker *fake);

/* Takes the job at `index` one step on: first it runs, then it is done and leaves the list. */
void fake_worker_step(struct fake_worker *fake, size_t index);

/* Finishes every job, oldest first. Returns whether there was any. */
bool fake_worker_drain(struct fake_worker *fake);

#endif
