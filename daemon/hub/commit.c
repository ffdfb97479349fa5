#include "hub/commit.h"

#include "hub/admission.h"
#include "hub/client.h"
#include "hub/delivery.h"
#include "hub/lifecycle.h"
#include "hub/orphans.h"
#include "hub/output.h"
#include "hub/service.h"

enum { CONGESTED_BYTES = 4 * 1024 * 1024 };

bool commit_request(struct hub *hub, struct entry *entry)
{
    const struct mlap_request *request = &entry->request;

    if (hub->options.disk == NULL) {
        entry->serial = hub->stats.requests;
        service_arrive(hub, entry);
        return true;
    }

    struct journal_request record = {
        .names = entry_names(hub, entry),
        .deadline = request->deadline != MLAP_NEVER ? hub_wall(hub, request->deadline) : MLAP_NEVER,
        .rate = request->rate,
        .curve = request->curve,
        .curve_points = request->curve_points,
    };
    if (!journal_add_request(hub->journal, &record))
        return false;
    entry->serial = record.serial;
    entry_client(hub, entry)->last_batch = hub->open_batch;
    entry_queue_add(&hub->staged, entry);
    return true;
}

bool commit_is_congested(const struct hub *hub)
{
    return hub->staged.first != NULL && journal_open_bytes(hub->journal) > CONGESTED_BYTES;
}

void commit_close_batch(struct hub *hub)
{
    if (!journal_work(hub->journal, hub_wall(hub, hub->now)))
        return;
    hub->open_batch++;
    hub->batch_closed = hub->now;
    hub->committing = hub->staged;
    hub->staged = (struct entry_queue){0};
    output_seal_replies(hub);
}

static void refuse_entry(struct hub *hub, struct entry *entry, const struct refusal *refusal)
{
    struct client *client = entry_client(hub, entry);

    if (client->session != NULL)
        output_error_now(client->session, refusal->code, entry_id(entry), text_of(refusal->text));
    entry_free(hub, entry, entry_hash(hub, entry));
    client_release(hub, client);
}

/* Asks for what scheduling the first few will need, and returns the one after them. */
static struct mlap_request *prefetch_schedule(struct hub *hub, struct mlap_request *request,
                                              int count)
{
    for (; request != NULL && count > 0; request = request->next, count--) {
        if (!entry_of(request)->lost)
            scheduler_prefetch(hub->setup.scheduler, request->node);
    }
    return request;
}

static void resolve_requests(struct hub *hub, int error)
{
    struct mlap_request *next = hub->committing.first;
    struct refusal refusal;

    if (error != 0)
        admission_refuse_for_disk(&refusal, error);
    hub->committing = (struct entry_queue){0};
    for (struct mlap_request *ahead = prefetch_schedule(hub, next, PREFETCH_DISTANCE); next != NULL;
         ahead = prefetch_schedule(hub, ahead, 1)) {
        struct entry *entry = entry_of(next);

        next = next->next;
        if (error != 0)
            refuse_entry(hub, entry, &refusal);
        else
            service_arrive(hub, entry);
    }
}

static void close_refused_sessions(struct hub *hub)
{
    for (struct link *link = hub->half_closed.first; link != NULL;) {
        struct session *session = OWNER(link, struct session, half_closed);

        link = link->next;
        session_close_if_done(session);
    }
}

bool commit_collect(struct hub *hub)
{
    struct commit_result result;

    if (!journal_take_result(hub->journal, &result))
        return false;
    if (result.broken) {
        hub->failure = "the journal could not be written, nor put back as it was";
        return false;
    }
    hub->resolved_batch++;
    if (hub->options.disk != NULL)
        histogram_add(&hub->stats.sync_time, hub->now - hub->batch_closed, SHORT_TIME_UNIT);
    resolve_requests(hub, result.refusal);
    orphans_serve(hub, hub_tree(hub));
    if (hub->failure != NULL)
        return false;
    delivery_run(hub, result.last_service);
    output_release_replies(hub);
    if (result.refusal != 0)
        close_refused_sessions(hub);
    return true;
}
