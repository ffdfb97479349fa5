#include "fake_worker.h"

#include <stdlib.h>
#include <string.h>

static void submit(struct worker *worker, struct job *job)
{
    struct fake_worker *fake = (struct fake_worker *)worker;

    if (fake->count == FAKE_JOBS_MAX)
        abort();
    fake->jobs[fake->count++] = (struct fake_job){.job = job};
    if (fake->immediate)
        fake_worker_drain(fake);
}

void fake_worker_init(struct fake_worker *fake)
{
    *fake = (struct fake_worker){.worker.submit = submit};
}

void fake_worker_step(struct fake_worker *fake, size_t index)
{
    struct fake_job *entry = &fake->jobs[index];
    struct job *job = entry->job;

    if (!entry->ran) {
        entry->ran = true;
        job->run(job);
        return;
    }
    memmove(entry, entry + 1, (--fake->count - index) * sizeof(*entry));
    job->done(job);
}

bool fake_worker_drain(struct fake_worker *fake)
{
    bool any = fake->count > 0;

    while (fake->count > 0)
        fake_worker_step(fake, 0);
    return any;
}
