#include "hub/move.h"

#include "hub/orphans.h"
#include "hub/service.h"

/* Each takes some milliseconds. */
enum { FIRST_SLICE = 20000, SLICE = 5000 };

static void relocate(struct hub *hub, struct entry *entry)
{
    if (!entry->lost)
        entry_locate(hub, entry, hub_tree(hub),
                     node_path(hub->move.old.config->tree, entry->request.node));
}

static void relocate_all(struct hub *hub, struct mlap_request *request)
{
    for (; request != NULL; request = request->next)
        relocate(hub, entry_of(request));
}

static void end_move(struct hub *hub)
{
    struct move *move = &hub->move;

    orphans_serve(hub, hub_tree(hub));
    hub->orphans = move->lost;
    orphans_serve(hub, move->old.config->tree);
    move->lost = (struct entry_queue){0};
    move->under_way = false;
}

static void move_slice(struct hub *hub, size_t count)
{
    struct move *move = &hub->move;

    for (; move->under_way && count > 0; count--) {
        if (move->next == NULL)
            move->next = mlap_scheduler_withdraw(move->old.scheduler);
        if (move->next == NULL) {
            end_move(hub);
            break;
        }
        struct entry *entry = entry_of(move->next);

        move->next = move->next->next;
        relocate(hub, entry);
        if (!service_try_schedule(hub, entry))
            entry_queue_add(&move->lost, entry);
    }
}

void move_begin(struct hub *hub)
{
    relocate_all(hub, hub->staged.first);
    relocate_all(hub, hub->committing.first);
    for (const struct decided *decided = hub->first_decided; decided; decided = decided->next)
        relocate_all(hub, decided->requests);
    mlap_scheduler_adopt(hub->setup.scheduler, hub->move.old.scheduler);
    service_align_ticks(hub);
    hub->move.under_way = true;
    move_slice(hub, FIRST_SLICE);
}

void move_continue(struct hub *hub)
{
    move_slice(hub, SLICE);
    hub->unfinished |= hub->move.under_way;
}

void move_finish(struct hub *hub)
{
    move_slice(hub, SIZE_MAX);
}

bool hub_take_old_setup(struct hub *hub, struct setup *setup)
{
    if (hub->move.under_way || hub->move.old.config == NULL)
        return false;
    *setup = hub->move.old;
    hub->move.old = (struct setup){0};
    return true;
}
