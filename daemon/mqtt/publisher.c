#include "mqtt/publisher.h"

#include <inttypes.h>
#include <stdlib.h>

#include "format/path.h"
#include "hub/delivery.h"
#include "hub/guest.h"
#include "hub/subscription.h"
#include "journal/history.h"
#include "os/log.h"

/* The first two keep a turn near a millisecond. */
enum { REQUESTS_PER_TURN = 1024, BYTES_PER_TURN = 256 * 1024, ACK_BYTES_MAX = 128 * 1024 };

struct ack {
    struct buffer text;
    struct id_lines lines;
    size_t name_length;
    char name[];
};

static struct text ack_name(const void *item)
{
    const struct ack *ack = item;

    return (struct text){ack->name, ack->name_length};
}

static struct ack *find_ack(struct publisher *publisher, struct text name)
{
    uint32_t hash = table_hash(siphash(&publisher->hub->options.secret, name));
    struct ack *ack = table_find(&publisher->acks, hash, name, ack_name);

    if (ack != NULL || (ack = calloc(1, sizeof(*ack) + name.length)) == NULL)
        return ack;
    ack->name_length = name.length;
    memcpy(ack->name, name.bytes, name.length);
    if (table_add(&publisher->acks, hash, ack))
        return ack;
    free(ack);
    return NULL;
}

/* Without an outbox, they are thrown away. */
static bool flush_acks(struct publisher *publisher, struct outbox *outbox)
{
    bool added = outbox != NULL;
    uint32_t place = 0;

    for (struct ack *ack; (ack = table_next(&publisher->acks, &place)) != NULL;) {
        id_lines_end(&ack->lines, &ack->text);
        added = added && !ack->text.failed &&
                outbox_add_replies(outbox, ack_name(ack), buffer_text(&ack->text));
        buffer_free(&ack->text);
        free(ack);
    }
    table_free(&publisher->acks);
    publisher->ack_bytes = 0;
    return added;
}

static bool acknowledge(struct publisher *publisher, const struct served_request *request,
                        struct outbox *outbox)
{
    struct text name = guest_name(request->client);

    if (name.bytes == NULL)
        return true;
    struct ack *ack = find_ack(publisher, name);
    if (ack == NULL)
        return false;

    size_t before = ack->text.length;
    bool starts_line = !ack->lines.open || before >= LINE_SPLIT_BYTES;
    id_lines_add(&ack->lines, &ack->text,
                 starts_line ? delivery_ack_head(publisher->hub, &publisher->head) : text_of(""),
                 request->node, request->id);
    publisher->ack_bytes += ack->text.length - before;
    return publisher->ack_bytes < ACK_BYTES_MAX || flush_acks(publisher, outbox);
}

static bool flush_json(struct publisher *publisher, struct outbox *outbox)
{
    struct text lines = buffer_text(&publisher->json);

    publisher->json.length = 0;
    return !publisher->json.failed && !publisher->branch.failed &&
           (lines.length == 0 ||
            outbox_add_service(outbox, buffer_text(&publisher->branch), lines));
}

static bool add_request(struct publisher *publisher, const struct history_item *item,
                        struct outbox *outbox)
{
    static const struct subtrees whole_tree = {.paths = {.bytes = "", .length = 1}, .count = 1};

    if (!publisher->in_service) {
        publisher->in_service = true;
        publisher->head = item->head;
        publisher->branch.length = 0;
        buffer_add_text(&publisher->branch, path_step(item->request.node, (struct text){0}));
        service_writer_begin(&publisher->writer, &publisher->json, &item->head);
        publisher->writer.json.prefix = NULL;
    }
    service_writer_add(&publisher->writer, &hub_config(publisher->hub)->mqtt.rights, &whole_tree,
                       &item->request);
    return flush_json(publisher, outbox) && acknowledge(publisher, &item->request, outbox);
}

static bool end_service(struct publisher *publisher, uint64_t number, struct outbox *outbox)
{
    if (publisher->in_service)
        service_writer_end(&publisher->writer);
    publisher->in_service = false;
    if (!flush_json(publisher, outbox) || !flush_acks(publisher, outbox) ||
        !outbox_complete(outbox, number))
        return false;
    publisher->next = number + 1;
    return true;
}

static bool skip_expired(struct publisher *publisher, uint64_t first, struct outbox *outbox)
{
    log_limited(LEVEL_WARNING,
                "services %" PRIu64 " to %" PRIu64
                " left history before the MQTT broker took them; raise `retain`",
                publisher->next, first - 1);
    publisher->hub->stats.mqtt.expired_services += first - publisher->next;
    publisher->in_service = false;
    return end_service(publisher, first - 1, outbox);
}

void publisher_free(struct publisher *publisher)
{
    history_close(publisher->history);
    flush_acks(publisher, NULL);
    service_writer_free(&publisher->writer);
    buffer_free(&publisher->branch);
    buffer_free(&publisher->json);
    *publisher = (struct publisher){.hub = publisher->hub, .next = publisher->next};
}

/* The service is published from its start again. */
static mlap_time retry_later(struct publisher *publisher, const char *cause)
{
    log_limited(LEVEL_WARNING, "cannot publish service %" PRIu64 ", and will retry: %s",
                publisher->next, cause);
    publisher_free(publisher);
    publisher->retry_at = publisher->hub->now + MLAP_SECOND;
    return publisher->retry_at;
}

mlap_time publisher_run(struct publisher *publisher, struct outbox *outbox)
{
    struct hub *hub = publisher->hub;
    bool has_memory = true;

    if (publisher->next > journal_last_service(hub->journal))
        return MLAP_NEVER;
    if (hub->now < publisher->retry_at)
        return publisher->retry_at;
    if (publisher->history == NULL)
        has_memory = (publisher->history = history_open(hub->journal, publisher->next)) != NULL;

    for (size_t count = 0; has_memory; count++) {
        struct history_item item;

        if (outbox_bytes(outbox) >= OUTBOX_SERVICE_BYTES)
            return MLAP_NEVER;
        if (count == REQUESTS_PER_TURN || outbox->fresh.bytes >= BYTES_PER_TURN)
            return hub->stats.started;
        enum history_step step = history_next(publisher->history, &item);
        if (step == HISTORY_REQUEST)
            has_memory = add_request(publisher, &item, outbox);
        else if (step == HISTORY_SERVICE_END)
            has_memory = end_service(publisher, item.head.number, outbox);
        else if (step == HISTORY_GONE)
            has_memory = skip_expired(publisher, item.head.number, outbox);
        else if (step == HISTORY_FAILED)
            return retry_later(publisher, "history could not be read");
        else
            return MLAP_NEVER;
    }
    return retry_later(publisher, "memory is short");
}
