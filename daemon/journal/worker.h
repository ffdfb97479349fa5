/* Runs slow work away from the thread that serves clients. */
#ifndef JOURNAL_WORKER_H
#define JOURNAL_WORKER_H

struct job {
    void (*run)(struct job *job);  /* On any thread. */
    void (*done)(struct job *job); /* Afterwards, on the submitting thread. */
};

struct worker {
    /* Cannot fail. Jobs may run in any order, four at a time, or before this returns. */
    void (*submit)(struct worker *worker, struct job *job);
};

#endif
