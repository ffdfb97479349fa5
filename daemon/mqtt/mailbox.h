/* What the event loop (link.c) and the link's thread (courier.c) share. */
#ifndef MQTT_MAILBOX_H
#define MQTT_MAILBOX_H

#include <pthread.h>

#include "mqtt/link.h"

enum batch_state { BATCH_NONE, BATCH_OFFERED, BATCH_TAKEN, BATCH_REVOKED };

enum { NOTES_MAX = 8 };

/* A line for the log, which only the loop may write to. */
struct note {
    bool is_warning;
    char text[640];
};

struct broker_link {
    pthread_t thread;
    int bell;                    /* An eventfd that wakes the thread. */
    pthread_mutex_t mutex;       /* Guards all below. Nobody blocks while holding it. */
    void (*wake)(void *context); /* NULL once the link is closing. */
    void *context;

    struct settings settings;
    bool reconfigured;
    bool deaf;
    struct queue outgoing;

    enum batch_state state;
    struct queue batch;
    struct link_report report;
    struct note notes[NOTES_MAX];
    size_t note_count;
};

/* The thread. It ends once `wake` is NULL. */
void *courier_run(void *link);

#endif
