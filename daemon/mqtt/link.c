#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "mqtt/mailbox.h"
#include "mqtt/wire.h"
#include "os/log.h"

static void free_link(struct broker_link *link)
{
    queue_clear(&link->outgoing);
    queue_clear(&link->batch);
    if (link->bell >= 0)
        close(link->bell);
    free(link);
}

/* Signals are the loop's. */
static int start_thread(struct broker_link *link)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&link->thread, NULL, courier_run, link);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

struct broker_link *link_open(void (*wake)(void *context), void *context)
{
    struct broker_link *link = malloc(sizeof(*link));

    if (link == NULL)
        return NULL;
    wire_start_library();
    *link = (struct broker_link){.bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                                 .mutex = PTHREAD_MUTEX_INITIALIZER,
                                 .wake = wake,
                                 .context = context};
    int error = link->bell < 0 ? errno : start_thread(link);
    if (error == 0)
        return link;
    free_link(link);
    errno = error;
    return NULL;
}

static void unlock_and_ring(struct broker_link *link)
{
    pthread_mutex_unlock(&link->mutex);
    eventfd_write(link->bell, 1);
}

/* The broker gets no PUBACK for it, and so delivers it again. */
static void revoke_offer(struct broker_link *link)
{
    if (link->state != BATCH_OFFERED)
        return;
    queue_clear(&link->batch);
    link->state = BATCH_REVOKED;
}

void link_configure(struct broker_link *link, const struct config_mqtt *mqtt)
{
    struct settings settings;

    settings_fill(&settings, mqtt);
    pthread_mutex_lock(&link->mutex);
    if (!settings_equal(&settings, &link->settings)) {
        link->settings = settings;
        link->reconfigured = true;
        revoke_offer(link);
    }
    unlock_and_ring(link);
}

bool link_receive(struct broker_link *link, struct link_report *report, struct queue *batch)
{
    struct note notes[NOTES_MAX];

    pthread_mutex_lock(&link->mutex);
    size_t count = link->note_count;
    bool offered = link->state == BATCH_OFFERED;
    memcpy(notes, link->notes, count * sizeof(*notes));
    link->note_count = 0;
    *report = link->report;
    if (offered) {
        queue_splice(batch, &link->batch);
        link->state = BATCH_TAKEN;
    }
    pthread_mutex_unlock(&link->mutex);

    for (size_t i = 0; i < count; i++)
        log_line(notes[i].is_warning ? LEVEL_WARNING : LEVEL_INFO, "%s", notes[i].text);
    return offered;
}

void link_release(struct broker_link *link)
{
    pthread_mutex_lock(&link->mutex);
    link->state = BATCH_NONE;
    unlock_and_ring(link);
}

void link_send(struct broker_link *link, struct queue *messages)
{
    pthread_mutex_lock(&link->mutex);
    queue_splice(&link->outgoing, messages);
    unlock_and_ring(link);
}

void link_stop_receiving(struct broker_link *link)
{
    pthread_mutex_lock(&link->mutex);
    link->deaf = true;
    revoke_offer(link);
    unlock_and_ring(link);
}

void link_close(struct broker_link *link, struct link_report *report)
{
    struct timespec until;

    pthread_mutex_lock(&link->mutex);
    link->wake = NULL;
    *report = link->report;
    unlock_and_ring(link);

    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec++;
    /* Nothing can interrupt the name resolver. The thread then keeps the link until the exit. */
    if (pthread_timedjoin_np(link->thread, NULL, &until) != 0) {
        pthread_detach(link->thread);
        return;
    }
    *report = link->report;
    free_link(link);
}
