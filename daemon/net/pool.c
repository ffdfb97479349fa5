#include "net/pool.h"

static void on_run(uv_work_t *slot)
{
    struct job *job = slot->data;

    job->run(job);
}

static void on_done(uv_work_t *slot, int status)
{
    struct job *job = slot->data;

    (void)status; /* Nothing is ever cancelled. */
    slot->data = NULL;
    job->done(job);
}

static void submit(struct worker *worker, struct job *job)
{
    struct pool *pool = (struct pool *)worker;

    for (size_t i = 0; i < POOL_SLOTS; i++) {
        if (pool->slots[i].data == NULL) {
            pool->slots[i].data = job;
            uv_queue_work(pool->loop, &pool->slots[i], on_run, on_done);
            return;
        }
    }
    job->run(job);
    job->done(job);
}

void pool_init(struct pool *pool, uv_loop_t *loop)
{
    *pool = (struct pool){.worker.submit = submit, .loop = loop};
}
