#include "ledger.h"

#include <inttypes.h>

#include "check.h"
#include "reading.h"

void ledger_write_request(const struct ledger *ledger, const struct parcel *parcel,
                          const char *terms, struct buffer *out)
{
    buffer_printf(out, "REQ %u %s %s", parcel->id, node_paths[parcel->node], terms);
    if (parcel->within > 0)
        buffer_printf(out, " within=%" PRId64 "ms", parcel->within / MILLISECOND);
    buffer_printf(out, " data=%td \"\xC3\xA9%*s\n", parcel - ledger->parcels, (int)parcel->padding,
                  "");
}

static uint64_t digest_between(struct text from, struct text rest)
{
    uint64_t digest = 0;

    for (const char *byte = from.bytes; byte < rest.bytes; byte++)
        digest = digest * 31 + (uint8_t)*byte;
    return mix(digest);
}

static struct text read_head(struct text *rest, struct service *service)
{
    struct text start = *rest;

    read_literal(rest, "SERVICE {\"service\":");
    service->number = read_number(rest);
    read_literal(rest, ",\"time\":");
    service->time = read_time(rest);
    read_literal(rest, ",\"reason\":\"");
    struct text reason = read_until(rest, "\"");
    read_literal(rest, "\",\"cost\":");
    read_number(rest);
    read_literal(rest, ",\"wait\":");
    read_number(rest);
    if (skip_over(rest, "."))
        read_number(rest);
    if (skip_over(rest, "e-"))
        read_number(rest);

    uint64_t head = digest_between(start, *rest);
    CHECK(service->head == 0 || service->head == head, "the lines of a service disagree");
    service->head = head;
    return reason;
}

/* Steps to the next item of a JSON list, or past its end. */
static bool next_item(struct text *rest, size_t index)
{
    if (skip_over(rest, "]"))
        return false;
    read_literal(rest, index > 0 ? "," : "");
    return true;
}

static void read_nodes(struct text *rest, struct service *service)
{
    read_literal(rest, ",\"nodes\":[");
    for (size_t i = 0; next_item(rest, i); i++) {
        read_literal(rest, "\"");
        unsigned bit = 1U << node_of(read_until(rest, "\""));
        read_literal(rest, "\"");
        CHECK((service->nodes & bit) == 0, "a service names a node twice");
        service->nodes |= bit;
    }
}

struct sighting {
    struct parcel *parcel;
    mlap_time at;
    uint64_t digest;
};

static struct sighting read_request(struct ledger *ledger, struct text *rest)
{
    struct text start = *rest;
    uint64_t sender = NAMED_SENDERS;

    read_literal(rest, "{\"id\":\"");
    uint64_t id = read_number(rest);
    read_literal(rest, "\",\"node\":\"");
    unsigned node = node_of(read_until(rest, "\""));
    read_literal(rest, "\",\"at\":");
    mlap_time at = read_time(rest);
    if (skip_over(rest, ",\"client\":\"s")) {
        sender = read_number(rest);
        read_literal(rest, "\"");
    }
    read_literal(rest, ",\"data\":\"");
    uint64_t place = read_number(rest);
    read_literal(rest, " \\\"\xC3\xA9");
    size_t padding = read_until(rest, "}").length - strlen("\"");
    read_literal(rest, "}");

    CHECK(place < ledger->parcel_count, "request %" PRIu64 " was never sent", place);
    struct parcel *parcel = &ledger->parcels[place];
    CHECK(parcel->id == id && parcel->node == node && parcel->padding == padding &&
              sender == (parcel->sender < NAMED_SENDERS ? parcel->sender : NAMED_SENDERS),
          "request %" PRIu64 " has changed", place);
    return (struct sighting){parcel, at, digest_between(start, *rest)};
}

static void record(struct service *service, struct sighting seen, mlap_time wall)
{
    struct parcel *parcel = seen.parcel;

    CHECK(parcel->service == 0, "a request is in services %" PRIu64 " and %" PRIu64,
          parcel->service, service->number);
    CHECK(!parcel->absent, "service %" PRIu64 " has a request that was refused", service->number);
    if (wall != MLAP_NEVER && parcel->within > 0 && !parcel->delayed) {
        CHECK(wall <= seen.at + parcel->within, "service %" PRIu64 " is late", service->number);
        tally("deadline met");
    }
    parcel->service = service->number;
    parcel->digest = seen.digest;
    *(service->last != NULL ? &service->last->next_served : &service->first) = parcel;
    service->last = parcel;
}

static bool read_line(struct ledger *ledger, struct text rest, struct service *service,
                      mlap_time wall)
{
    bool learning = service == &ledger->services[ledger->last_service + 1];
    struct text reason = read_head(&rest, service);

    read_nodes(&rest, service);
    read_literal(&rest, ",\"requests\":[");
    for (size_t i = 0; next_item(&rest, i); i++) {
        struct sighting seen = read_request(ledger, &rest);

        service->requests = mix(service->requests + seen.digest);
        if (learning)
            record(service, seen, wall);
    }

    bool more = skip_over(&rest, ",\"more\":true");
    read_literal(&rest, "}");
    read_end(rest);
    if (learning)
        tally_with("service", more ? text_of("continued") : reason);
    return !more;
}

bool ledger_read_service(struct ledger *ledger, struct text line, struct service *service)
{
    return read_line(ledger, line, service, MLAP_NEVER);
}

void ledger_learn(struct ledger *ledger, struct text line, mlap_time wall)
{
    uint64_t number = ledger->last_service + 1;
    struct service *service = &ledger->services[number];
    bool whole = read_line(ledger, line, service, wall);

    CHECK(service->number == number, "service %" PRIu64 " follows %" PRIu64, service->number,
          ledger->last_service);
    if (!whole)
        return;
    ledger->last_service = number;
    CHECK(service->first != NULL && service->nodes == ledger_cut(ledger, number, ALL_NODES).nodes,
          "service %" PRIu64 " is not the paths to its requests", number);
    unsigned top = (unsigned)__builtin_ctz(service->nodes);
    CHECK((service->nodes & ~node_with_descendants(top)) == 0, "a service spans two branches");
}

struct service ledger_cut(const struct ledger *ledger, uint64_t number, unsigned nodes)
{
    CHECK(number >= 1 && number <= ledger->last_service, "there is no service %" PRIu64, number);
    const struct service *whole = &ledger->services[number];
    struct service cut = {.number = number, .time = whole->time, .head = whole->head};

    for (const struct parcel *parcel = whole->first; parcel != NULL; parcel = parcel->next_served) {
        if ((nodes >> parcel->node & 1) == 0)
            continue;
        cut.requests = mix(cut.requests + parcel->digest);
        cut.nodes |= node_with_ancestors(parcel->node) & nodes;
    }
    return cut;
}

void ledger_forget(struct ledger *ledger)
{
    memset(ledger->services, 0, (ledger->last_service + 2) * sizeof(*ledger->services));
    ledger->last_service = 0;
    for (size_t i = 0; i < ledger->parcel_count; i++) {
        ledger->parcels[i].confirmed = false;
        ledger->parcels[i].absent = true;
    }
}

void ledger_check_all_served(const struct ledger *ledger)
{
    for (size_t i = 0; i < ledger->parcel_count; i++)
        CHECK(!ledger->parcels[i].confirmed || ledger->parcels[i].service != 0,
              "request %zu was confirmed, but never served", i);
}
