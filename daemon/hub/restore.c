#include "hub/restore.h"

#include "core/mix.h"
#include "hub/client.h"
#include "hub/service.h"

struct restoring {
    struct hub *hub;
    struct client *departed; /* Stands for all the connections that had no name. */
};

static struct client *owner_of(struct restoring *restoring, struct text name)
{
    if (name.length > 0)
        return client_get(restoring->hub, name);
    if (restoring->departed == NULL)
        restoring->departed = client_get(restoring->hub, name);
    if (restoring->departed != NULL)
        restoring->departed->is_many = true;
    return restoring->departed;
}

static mlap_time in_range(mlap_time time)
{
    return time_max(-MLAP_TIME_MAX, time_min(time, MLAP_TIME_MAX));
}

/* If the clock is now behind the request, its whole wait starts over rather than grow. */
static struct mlap_request request_of(const struct hub *hub, const struct journal_request *record)
{
    mlap_time at = in_range(record->names.at);
    struct mlap_request request = {
        .at = time_min(in_range(at - hub->wall_offset), hub->now),
        .deadline = MLAP_NEVER,
        .rate = record->rate,
        .curve = record->curve,
        .curve_points = record->curve_points,
    };

    if (record->deadline != MLAP_NEVER)
        request.deadline = in_range(request.at + in_range(in_range(record->deadline) - at));
    return request;
}

static bool restore_request(void *context, const struct journal_request *record)
{
    struct restoring *restoring = context;
    struct hub *hub = restoring->hub;
    const struct served_request *names = &record->names;
    struct client *client = owner_of(restoring, names->client);
    struct mlap_request request = request_of(hub, record);

    if (client == NULL)
        return false;
    /* Nobody can retry the departed clients' ids, which may well be all the same. */
    uint64_t hash = client == restoring->departed ? mix(record->serial)
                                                  : siphash(&hub->options.secret, names->id);
    struct entry *entry =
        entry_new(hub, client, &request, names->id, names->data, table_hash(hash));
    if (entry == NULL)
        return false;
    entry->serial = record->serial;
    entry_locate(hub, entry, hub_tree(hub), names->node);
    service_schedule(hub, entry);
    hub->stats.restored++;
    return hub->failure == NULL;
}

bool restore_journal(struct hub *hub, struct buffer *messages)
{
    const struct config *config = hub->setup.config;
    struct restoring restoring = {.hub = hub};
    const struct journal_options options = {
        .disk = hub->options.disk,
        .worker = hub->options.worker,
        .retain = {config->retain_age, config->retain_bytes},
        .restore = restore_request,
        .context = &restoring,
    };

    hub->journal = journal_open(&options, hub_wall(hub, hub->now), messages);
    return hub->journal != NULL;
}
