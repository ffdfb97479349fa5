#include "hub/admission.h"

#include <errno.h>
#include <inttypes.h>

#include "format/escape.h"
#include "format/path.h"
#include "hub/access.h"
#include "hub/commands.h"
#include "hub/commit.h"
#include "hub/move.h"
#include "hub/output.h"
#include "os/log.h"

/* A device without a clock starts in 1970, or in 2000. */
#define UNSET_CLOCK_BEFORE (INT64_C(1000000000) * MLAP_SECOND)

static bool check_not_too_old(const struct hub *hub, const char *key, mlap_time wall,
                              struct refusal *refusal)
{
    mlap_time age = hub_wall(hub, hub->now) - wall;

    if (age <= hub_limits(hub)->past)
        return true;
    return refuse(refusal, ERROR_BAD_TIME, "%s= is %.0f s back, beyond limits.past (%g s); %s", key,
                  seconds(age), seconds(hub_limits(hub)->past),
                  wall < UNSET_CLOCK_BEFORE
                      ? "it looks like an unset clock, so set the clock or send no Unix times"
                      : "check the sender's clock, or raise the limit");
}

static bool set_arrival(const struct hub *hub, const struct command *command,
                        struct mlap_request *request, struct refusal *refusal)
{
    request->at = hub->now;
    if (!command->has_at)
        return true;

    mlap_time ahead = command->at - hub_wall(hub, hub->now);
    if (ahead > hub_limits(hub)->future)
        return refuse(refusal, ERROR_BAD_TIME,
                      "at= is %.3f s ahead, beyond limits.future (%g s); check the sender's clock, "
                      "or leave at= out",
                      seconds(ahead), seconds(hub_limits(hub)->future));
    if (!check_not_too_old(hub, "at", command->at, refusal))
        return false;
    request->at += time_min(ahead, 0);
    return true;
}

static bool set_terms(const struct hub *hub, const struct command *command,
                      struct mlap_request *request, struct refusal *refusal)
{
    const struct config *config = hub->setup.config;
    struct terms given = command->terms;

    if (given.has_by) {
        if (!check_not_too_old(hub, "by", given.by, refusal))
            return false;
        given.by -= hub->wall_offset;
    }
    terms_apply(&given, config_node_defaults(config, request->node), request);
    if (request->deadline != MLAP_NEVER) {
        request->deadline =
            time_min(request->deadline, MLAP_TIME_MAX - time_max(hub->wall_offset, 0));
        return true;
    }

    enum mlap_algorithm algorithm =
        config->policies[mlap_node_branch(config->tree, request->node)].algorithm;
    return !mlap_algorithm_needs_deadlines(algorithm) ||
           refuse(refusal, ERROR_NEEDS_DEADLINE,
                  "this branch's policy, %s, needs a deadline; add within= or by=, or give the "
                  "node a default `within`",
                  mlap_algorithm_name(algorithm));
}

static bool refuse_over(struct refusal *refusal, const struct session *session, const char *limit,
                        uint64_t value)
{
    log_limited(LEVEL_WARNING, "refused a request from %s: limits.%s (%" PRIu64 ") is reached",
                session->peer, limit, value);
    return refuse(refusal, ERROR_TOO_MANY_PENDING,
                  "limits.%s (%" PRIu64 ") is reached; resend after some acknowledgements", limit,
                  value);
}

static bool check_room(const struct session *session, size_t size, struct refusal *refusal)
{
    const struct hub *hub = session->hub;
    const struct config_limits *limits = hub_limits(hub);

    if (session->client->entries.count >= limits->client_pending)
        return refuse_over(refusal, session, "client_pending", limits->client_pending);
    if (session->client->bytes + size > limits->client_pending_bytes)
        return refuse_over(refusal, session, "client_pending_bytes", limits->client_pending_bytes);
    if (hub->entry_count >= limits->pending)
        return refuse_over(refusal, session, "pending", limits->pending);
    if (hub->entry_bytes + size > limits->pending_bytes)
        return refuse_over(refusal, session, "pending_bytes", limits->pending_bytes);

    int error = journal_refusal(hub->journal);
    return error == 0 || admission_refuse_for_disk(refusal, error);
}

bool admission_refuse_for_disk(struct refusal *refusal, int error)
{
    bool full = error == ENOSPC || error == EDQUOT || error == EFBIG;

    return refuse(refusal, full ? ERROR_DISK_FULL : ERROR_DISK_ERROR,
                  "the journal cannot be written (%s); resend later", strerror(error));
}

static bool check_retry(struct hub *hub, const struct entry *pending, struct text node,
                        struct refusal *refusal)
{
    move_finish(hub);

    struct text path = entry_path(hub, pending);
    if (!text_equal(path, path_trim(node)))
        return refuse(refusal, ERROR_DUPLICATE_ID,
                      "this id is pending at %s; use another until that is acknowledged",
                      quote(path).string);
    hub->stats.retries++;
    return true;
}

static bool admit(struct session *session, const struct command *command, uint32_t node,
                  uint32_t hash, struct refusal *refusal)
{
    struct hub *hub = session->hub;
    struct mlap_request request = {.node = node};

    /* Before the lookup, so that a refusal says nothing of nodes that the client may not use. */
    if (session->rights != NULL && !access_may_send(session, path_trim(command->node)))
        return refuse(refusal, ERROR_FORBIDDEN, "%s is outside this client's `send` list",
                      quote(command->node).string);

    const struct entry *pending =
        table_find(&session->client->entries, hash, command->id, entry_id);
    if (pending != NULL)
        return check_retry(hub, pending, command->node, refusal);

    if ((node == MLAP_NO_NODE && !commands_find_node(hub, command->node, &request.node, refusal)) ||
        (hub->setup.config->branches != NULL &&
         !commands_check_branch(hub, request.node, refusal)) ||
        !set_arrival(hub, command, &request, refusal) ||
        !set_terms(hub, command, &request, refusal) ||
        !check_room(session,
                    entry_size(command->id.length, command->data.length, request.curve_points),
                    refusal))
        return false;

    struct entry *entry =
        entry_new(hub, session->client, &request, command->id, command->data, hash);
    if (entry != NULL && commit_request(hub, entry))
        return true;
    if (entry != NULL)
        entry_free(hub, entry, hash);
    return refuse(refusal, ERROR_NO_MEMORY, "memory is short; resend later");
}

static void look_ahead(const struct session *session, struct batch *batch)
{
    const struct hub *hub = session->hub;

    for (uint32_t i = 0; i < batch->count; i++) {
        struct text path = path_trim(batch->commands[i].node);

        batch->nodes[i] = (struct node_query){.path = path.bytes, .length = path.length};
        batch->hashes[i] = table_hash(siphash(&hub->options.secret, batch->commands[i].id));
        table_prefetch(&session->client->entries, batch->hashes[i]);
    }
    tree_find_many(hub_tree(hub), batch->nodes, batch->count);
    for (uint32_t i = 0; i < batch->count; i++) {
        if (batch->nodes[i].node == MLAP_NO_NODE)
            continue;
        prefetch(config_node_defaults(hub->setup.config, batch->nodes[i].node));
        if (hub->options.disk == NULL)
            scheduler_prefetch(hub->setup.scheduler, batch->nodes[i].node);
    }
}

void admission_run(struct session *session)
{
    struct batch *batch = &session->hub->batch;

    if (batch->count > 0 && session->state == SESSION_OPEN)
        look_ahead(session, batch);
    for (uint32_t i = 0; i < batch->count && session->state == SESSION_OPEN; i++) {
        struct refusal refusal;

        if (!admit(session, &batch->commands[i], batch->nodes[i].node, batch->hashes[i], &refusal))
            output_refusal(session, batch->commands[i].id, &refusal);
    }
    batch->count = batch->curve_points = 0;
}
