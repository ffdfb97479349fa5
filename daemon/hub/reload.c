/*
 * Swaps in a new config.
 *
 * A branch that is the same in both keeps its scheduler state untouched. The requests of any other
 * are scheduled anew, with their own times, as if they had just been received.
 */
#include "hub/access.h"
#include "hub/lifecycle.h"
#include "hub/orphans.h"
#include "hub/output.h"
#include "hub/service.h"

void hub_request_reload(struct hub *hub)
{
    hub->reload_wanted = true;
}

bool hub_begin_reload(struct hub *hub)
{
    if (!hub->reload_wanted || hub->reloading || hub->stopping)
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

static void relocate(struct hub *hub, struct entry *entry, const struct mlap_tree *old)
{
    if (!entry->lost)
        entry_locate(hub, entry, hub_tree(hub), node_path(old, entry->request.node));
}

static void relocate_all(struct hub *hub, struct mlap_request *request, const struct mlap_tree *old)
{
    for (; request != NULL; request = request->next)
        relocate(hub, entry_of(request), old);
}

static void reschedule_branch(struct hub *hub, const struct setup *old, uint32_t branch)
{
    const struct mlap_tree *tree = old->config->tree;
    struct mlap_service left;

    if (!mlap_scheduler_flush(old->scheduler, mlap_tree_branch_top(tree, branch), hub->now,
                              MLAP_REASON_RELOAD, &left))
        return;
    for (struct mlap_request *next = left.requests; next != NULL;) {
        struct entry *entry = entry_of(next);

        next = next->next;
        relocate(hub, entry, tree);
        service_schedule(hub, entry);
    }
}

void hub_finish_reload(struct hub *hub, struct setup *setup)
{
    struct setup old = hub->setup;
    const struct mlap_tree *tree = old.config->tree;

    service_take_due(hub, hub->now);
    orphans_serve(hub, tree);
    access_renew(hub, setup->config);
    hub->setup = *setup;
    *setup = old;
    hub->now++;

    relocate_all(hub, hub->staged.first, tree);
    relocate_all(hub, hub->committing.first, tree);
    for (const struct decided *decided = hub->first_decided; decided; decided = decided->next)
        relocate_all(hub, decided->requests, tree);
    mlap_scheduler_adopt(hub->setup.scheduler, old.scheduler);
    for (uint32_t branch = 0; branch < mlap_tree_branch_count(tree); branch++)
        reschedule_branch(hub, &old, branch);
    orphans_serve(hub, tree);

    const struct config *config = hub->setup.config;
    journal_set_retention(hub->journal,
                          (struct retention){config->retain_age, config->retain_bytes});
    hub->stats.reloads++;
    answer_operators(hub, (struct text){0});
}
