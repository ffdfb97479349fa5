#include "hub/hub.h"

#include <stdlib.h>

#include "hub/catch_up.h"
#include "hub/client.h"
#include "hub/commit.h"
#include "hub/flush.h"
#include "hub/lifecycle.h"
#include "hub/move.h"
#include "hub/orphans.h"
#include "hub/restore.h"
#include "hub/service.h"
#include "hub/subscription.h"
#include "os/log.h"

/* Requests of history in one turn, for all clients together: about a millisecond's work. */
enum { HISTORY_PER_TURN = 8192 };

/* Two readings of the clocks differ by less. Anything more is a step of the wall clock. */
#define CLOCK_STEP (MLAP_SECOND / 1000)

bool setup_init(struct setup *setup, struct config *config, uint64_t seed, struct buffer *errors)
{
    const struct mlap_options options = {.policies = config->policies,
                                         .max_batch = config->max_batch,
                                         .deadline_lead = config->deadline_lead,
                                         .seed = seed,
                                         .tick = config->tick};

    *setup = (struct setup){.config = config};
    enum mlap_status status = mlap_scheduler_new(config->tree, &options, &setup->scheduler);
    if (status == MLAP_OK)
        return true;
    buffer_printf(errors, "cannot schedule this tree: %s\n", mlap_status_text(status));
    setup_free(setup);
    return false;
}

void setup_free(struct setup *setup)
{
    mlap_scheduler_free(setup->scheduler);
    config_free(setup->config);
    *setup = (struct setup){0};
}

struct hub *hub_new(struct setup *setup, const struct hub_options *options, struct instant now,
                    struct buffer *messages)
{
    struct hub *hub = calloc(1, sizeof(*hub));

    if (hub == NULL) {
        buffer_add_string(messages, "out of memory\n");
        setup_free(setup);
        return NULL;
    }
    hub->setup = *setup;
    *setup = (struct setup){0};
    hub->options = *options;
    hub->now = hub->stats.started = now.monotonic;
    hub->wall_offset = now.wall - now.monotonic;
    service_align_ticks(hub);
    hub->open_batch = 1;
    hub->unfinished = true;
    if (restore_journal(hub, messages))
        return hub;
    hub_free(hub);
    return NULL;
}

void hub_free(struct hub *hub)
{
    if (hub == NULL)
        return;
    for (struct link *link = hub->all.first; link != NULL;) {
        struct session *session = OWNER(link, struct session, all);
        link = link->next;
        session_close(session);
    }
    while (hub->first_decided != NULL) {
        struct decided *decided = hub->first_decided;
        hub->first_decided = decided->next;
        free(decided);
    }
    setup_free(&hub->setup);
    setup_free(&hub->move.old);
    clients_free(hub);
    journal_close(hub->journal);
    heap_free(&hub->timeouts);
    buffer_free(&hub->lost_paths);
    buffer_free(&hub->ack_head);
    service_writer_free(&hub->writer);
    free(hub);
}

const struct config *hub_config(const struct hub *hub)
{
    return hub->setup.config;
}

const struct stats *hub_stats(const struct hub *hub)
{
    return &hub->stats;
}

/*
 * Everything is scheduled on the monotonic clock, so a step changes only how times are written,
 * and where the ticks fall.
 */
void hub_set_time(struct hub *hub, struct instant now)
{
    mlap_time step = now.wall - now.monotonic - hub->wall_offset;

    hub->now = time_max(hub->now, now.monotonic);
    if (step > -CLOCK_STEP && step < CLOCK_STEP)
        return;
    hub->wall_offset += step;
    service_align_ticks(hub);
    log_limited(LEVEL_INFO, "the wall clock stepped by %+.3f s; no timer moves", seconds(step));
}

static bool can_resume(struct session *session, size_t *budget)
{
    if (session->pause == PAUSE_CATCH_UP)
        return catch_up_continue(session, budget);
    if (session->pause == PAUSE_FLUSH_WANTED || session->pause == PAUSE_FLUSHING)
        return flush_continue(session);
    return session->pause == PAUSE_JOURNAL && !commit_is_congested(session->hub);
}

/* Each session that had its turn goes to the back. */
static void resume_sessions(struct hub *hub, size_t *budget)
{
    for (size_t turns = hub->paused.count; turns > 0 && hub->paused.first != NULL; turns--) {
        struct session *session = OWNER(hub->paused.first, struct session, paused);

        if (*budget == 0)
            break;
        list_remove(&hub->paused, &session->paused);
        list_add(&hub->paused, &session->paused);
        if (can_resume(session, budget))
            session_resume(session);
    }
    hub->unfinished |= *budget == 0;
}

static bool owes_nothing(const struct hub *hub)
{
    return hub->staged.first == NULL && hub->committing.first == NULL && hub->first_decided == NULL;
}

static void finish_sessions(struct hub *hub)
{
    for (struct link *link = hub->all.first; link != NULL; link = link->next)
        session_finish(OWNER(link, struct session, all));
}

void hub_settle(struct hub *hub)
{
    size_t budget = HISTORY_PER_TURN;

    hub->unfinished = false;
    move_continue(hub);
    if (hub->failure == NULL)
        commit_collect(hub);
    while (hub->failure == NULL) {
        sessions_time_out(hub);
        resume_sessions(hub, &budget);
        if (!hub->stopping)
            service_take_due(hub, hub->now);
        orphans_serve(hub, hub_tree(hub));

        bool was_congested = commit_is_congested(hub);
        commit_close_batch(hub);
        hub->unfinished |= was_congested && !commit_is_congested(hub);
        if (!commit_collect(hub))
            break;
    }
    if (hub->stopping && owes_nothing(hub))
        finish_sessions(hub);
}

mlap_time hub_next_wake(const struct hub *hub)
{
    mlap_time idle = journal_idle_for(hub->journal, hub_wall(hub, hub->now));
    mlap_time due = hub->stopping ? MLAP_NEVER : mlap_scheduler_next_wake(hub->setup.scheduler);
    mlap_time wake = time_min(due, heap_first_key(&hub->timeouts).time);

    if (hub->unfinished)
        return hub->stats.started; /* Not `now`, which arrivals push a little ahead of the clock. */
    return idle < MLAP_TIME_MAX ? time_min(wake, hub->now + idle) : wake;
}

struct session *hub_take_ready(struct hub *hub)
{
    struct link *link = hub->ready.first;

    if (link == NULL)
        return NULL;
    list_remove(&hub->ready, link);
    return OWNER(link, struct session, ready);
}

void hub_stop(struct hub *hub)
{
    move_finish(hub);
    hub->stopping = true;
    hub->unfinished = true;
    if (hub->options.disk == NULL)
        service_flush(hub, MLAP_NO_NODE, MLAP_REASON_SHUTDOWN);
}

bool hub_has_stopped(const struct hub *hub)
{
    return hub->stopping && owes_nothing(hub) && hub->all.count == 0;
}

const char *hub_failure(const struct hub *hub)
{
    return hub->failure;
}
