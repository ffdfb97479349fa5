#include "hub/delivery.h"

#include <stdlib.h>

#include "hub/catch_up.h"
#include "hub/client.h"
#include "hub/lifecycle.h"
#include "hub/output.h"
#include "hub/subscription.h"

struct text delivery_ack_head(struct hub *hub, const struct service_head *head)
{
    struct buffer *out = &hub->ack_head;

    out->length = 0;
    buffer_add_string(out, "ACK ");
    buffer_add_uint(out, head->number);
    buffer_add_char(out, ' ');
    write_time(out, head->time);
    if (out->failed)
        hub_out_of_memory(hub);
    return buffer_text(out);
}

static void tell_subscriber(struct hub *hub, struct session *session, const struct decided *service)
{
    if (!subtrees_share_branch(&session->subscribed, entry_path(hub, entry_of(service->requests))))
        return;
    service_writer_begin(&hub->writer, catch_up_service_buffer(session), &service->head);
    for (struct mlap_request *request = service->requests; request; request = request->next) {
        struct served_request names = entry_names(hub, entry_of(request));

        names.at = request->at + service->wall_offset;
        service_writer_add(&hub->writer, session->rights, &session->subscribed, &names);
    }
    service_writer_end(&hub->writer);
    output_written(session);
}

/* Returns the list of sessions that have an ACK line open. */
static struct session *acknowledge(struct hub *hub, struct entry *entry, struct text head,
                                   struct session *acked)
{
    struct session *session = entry_client(hub, entry)->session;
    struct buffer *out = session != NULL ? catch_up_ack_buffer(session) : NULL;

    if (out == NULL)
        return acked;
    if (!session->ack.open) {
        session->next_acked = acked;
        acked = session;
    }
    id_lines_add(&session->ack, out, head, entry_path(hub, entry), entry_id(entry));
    return acked;
}

static void count_request(struct hub *hub, const struct entry *entry)
{
    struct stats *stats = &hub->stats;

    stats->served++;
    stats->missed_deadlines += entry->request.deadline < hub->now;
    histogram_add(&stats->wait_time, hub->now - entry->request.at, LONG_TIME_UNIT);
}

static void tell_senders(struct hub *hub, const struct decided *service)
{
    struct text head = delivery_ack_head(hub, &service->head);
    struct session *acked = NULL;

    for (struct mlap_request *next = service->requests; next != NULL;) {
        struct entry *entries[BATCH_MAX];
        uint32_t hashes[BATCH_MAX];
        size_t count = 0;

        for (; next != NULL && count < BATCH_MAX; next = next->next, count++) {
            prefetch(next->next);
            entries[count] = entry_of(next);
            hashes[count] = entry_hash(hub, entries[count]);
            table_prefetch(&entry_client(hub, entries[count])->entries, hashes[count]);
            prefetch(entry_path(hub, entries[count]).bytes);
        }
        for (size_t i = 0; i < count; i++) {
            struct client *client = entry_client(hub, entries[i]);

            count_request(hub, entries[i]);
            acked = acknowledge(hub, entries[i], head, acked);
            entry_free(hub, entries[i], hashes[i]);
            client_release(hub, client);
        }
    }
    for (; acked != NULL; acked = acked->next_acked) {
        id_lines_end(&acked->ack, catch_up_ack_buffer(acked));
        output_written(acked);
        session_close_if_done(acked);
    }
}

static void deliver(struct hub *hub, const struct decided *service)
{
    uint64_t served = hub->stats.served;

    hub->stats.services[service->head.reason]++;
    hub->stats.service_cost += service->head.cost;
    hub->stats.unbatched_cost += service->unbatched_cost;
    hub->stats.waiting_cost += service->head.wait;
    for (struct link *link = hub->subscribers.first; link != NULL;) {
        struct session *session = OWNER(link, struct session, subscriber);

        link = link->next;
        tell_subscriber(hub, session, service);
    }
    tell_senders(hub, service);
    histogram_add(&hub->stats.batch_size, (int64_t)(hub->stats.served - served), 1);
}

void delivery_run(struct hub *hub, uint64_t last_service)
{
    while (hub->first_decided != NULL && hub->first_decided->head.number <= last_service) {
        struct decided *service = hub->first_decided;

        hub->first_decided = service->next;
        if (hub->first_decided == NULL)
            hub->last_decided = NULL;
        deliver(hub, service);
        free(service);
    }
}
