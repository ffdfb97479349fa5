/*
 * Swaps in a new config.
 *
 * A branch that is the same in both keeps its scheduler state untouched. The requests of any other
 * are scheduled anew, with their own times, as if they had just been received.
 */
#include "hub/access.h"
#include "hub/lifecycle.h"
#include "hub/move.h"
#include "hub/orphans.h"
#include "hub/output.h"
#include "hub/service.h"

void hub_request_reload(struct hub *hub)
{
    hub->reload_wanted = true;
}

bool hub_begin_reload(struct hub *hub)
{
    if (!hub->reload_wanted || hub->reloading || hub->move.under_way || hub->stopping)
        return false;
    hub->reload_wanted = false;
    hub->reloading = true;
    for (struct link *link = hub->paused.first; link != NULL; link = link->next) {
        struct session *session = OWNER(link, struct session, paused);
        if (session->pause == PAUSE_RELOAD_WANTED)
            session->pause = PAUSE_RELOADING;
    }
    return true;
}

/* `errors` has NULL bytes for a success. The sessions go on in the next turn. */
static void answer_operators(struct hub *hub, struct text errors)
{
    hub->stats.last_reload_failed = errors.bytes != NULL;
    hub->reloading = false;
    hub->unfinished = true;
    for (struct link *link = hub->paused.first; link != NULL;) {
        struct session *session = OWNER(link, struct session, paused);

        link = link->next;
        if (session->pause != PAUSE_RELOADING)
            continue;
        session->pause = PAUSE_JOURNAL;
        if (errors.bytes == NULL) {
            output_reply(session, "OK\n");
        } else {
            hub->stats.refusals[ERROR_RELOAD_FAILED]++;
            write_error_line(output_reply_buffer(session), ERROR_RELOAD_FAILED, (struct text){0},
                             errors);
            output_written(session);
        }
    }
}

void hub_fail_reload(struct hub *hub, struct text errors)
{
    hub->stats.failed_reloads++;
    answer_operators(hub, errors);
}

void hub_finish_reload(struct hub *hub, struct setup *setup)
{
    move_finish(hub);
    setup_free(&hub->move.old);
    service_take_due(hub, hub->now);
    orphans_serve(hub, hub_tree(hub));
    access_renew(hub, setup->config);
    hub->move.old = hub->setup;
    hub->setup = *setup;
    *setup = (struct setup){0};
    hub->now++;
    move_begin(hub);

    const struct config *config = hub->setup.config;
    journal_set_retention(hub->journal,
                          (struct retention){config->retain_age, config->retain_bytes});
    hub->stats.reloads++;
    answer_operators(hub, (struct text){0});
}
