/* Opens a copy of the disk with a journal of its own, and holds it against the ledger. */
#include <inttypes.h>

#include "check.h"
#include "fake_store.h"
#include "journal/history.h"
#include "ledger.h"
#include "reading.h"

static struct parcel *find(struct ledger *ledger, struct text data)
{
    uint64_t place = read_number(&data);

    CHECK(place < ledger->parcel_count, "the disk has a request that was never sent");
    struct parcel *parcel = &ledger->parcels[place];
    CHECK(parcel->audit != ledger->audits, "the disk has request %" PRIu64 " twice", place);
    CHECK(parcel->service == 0, "request %" PRIu64 " was served, but not on disk", place);
    CHECK(!parcel->absent, "request %" PRIu64 " was refused, but is on disk", place);
    parcel->audit = ledger->audits;
    return parcel;
}

static bool on_pending(void *ledger, const struct journal_request *request)
{
    find(ledger, request->names.data);
    return true;
}

static void add_request(struct service_json *json, unsigned *nodes,
                        const struct served_request *request)
{
    unsigned fresh = node_with_ancestors(node_of(request->node)) & ~*nodes;

    for (unsigned node = 0; node < NODES; node++) {
        if (fresh >> node & 1)
            service_json_node(json, text_of(node_paths[node]));
    }
    *nodes |= fresh;
    service_json_request(json, request);
}

static void read_untold_services(struct ledger *ledger, struct journal *journal, bool learn)
{
    struct history *history = history_open(journal, ledger->last_service + 1);
    struct buffer line = {0};
    struct service_json json = {.out = &line, .prefix = "SERVICE "};
    struct history_item item;
    unsigned nodes = 0;

    for (enum history_step step; (step = history_next(history, &item)) != HISTORY_CAUGHT_UP;) {
        if (step == HISTORY_REQUEST) {
            if (nodes == 0)
                service_json_begin(&json, &item.head);
            find(ledger, item.request.data);
            add_request(&json, &nodes, &item.request);
            continue;
        }
        CHECK(step == HISTORY_SERVICE_END, "history that nobody was told of cannot be read");
        service_json_end(&json);
        if (learn) {
            ledger_learn(ledger, (struct text){line.bytes, line.length - 1}, MLAP_NEVER);
            tally("service known only from the disk");
        }
        line.length = nodes = 0;
    }
    history_close(history);
    service_json_free(&json);
    buffer_free(&line);
}

static void audit(struct ledger *ledger, struct fake_disk *copy, bool learn)
{
    struct buffer messages = {0};
    struct fake_worker worker;
    const struct journal_options options = {.disk = &copy->disk,
                                            .worker = &worker.worker,
                                            .retain = {MLAP_NEVER, INT64_MAX},
                                            .restore = on_pending,
                                            .context = ledger};

    fake_worker_init(&worker);
    worker.immediate = true;
    ledger->audits++;
    struct journal *journal = journal_open(&options, FIRST_WALL_TIME, &messages);
    CHECK(journal != NULL, "the journal does not open: %.*s", TEXT_ARGS(buffer_text(&messages)));
    CHECK(journal_last_service(journal) >= ledger->last_service,
          "service %" PRIu64 " was announced, but is not on disk", ledger->last_service);
    read_untold_services(ledger, journal, learn);
    for (size_t i = 0; i < ledger->parcel_count; i++) {
        const struct parcel *parcel = &ledger->parcels[i];
        CHECK(!parcel->confirmed || parcel->service != 0 || parcel->audit == ledger->audits,
              "request %zu was confirmed, but is not on disk", i);
    }
    journal_close(journal);
    buffer_free(&messages);
    fake_disk_free(copy);
}

void audit_synced(struct ledger *ledger, const struct driver *driver)
{
    struct fake_disk *copy = fake_disk_new(0);

    for (const struct fake_name *name = driver->disk->store->names; name; name = name->next) {
        if (name->stored != NULL)
            fake_disk_put(copy, name->string, buffer_text(&name->stored->stored));
    }
    audit(ledger, copy, false);
    tally("audit of synced data");
}

void audit_after_crash(struct ledger *ledger, const struct driver *driver)
{
    struct fake_disk *copy = fake_disk_new(0);

    fake_disk_copy(copy, &driver->disk->disk);
    audit(ledger, copy, true);
}
