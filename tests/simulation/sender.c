#include <inttypes.h>

#include "check.h"
#include "reading.h"
#include "world.h"

static unsigned number_of(const struct world *world, const struct sender *sender)
{
    return (unsigned)(sender - world->senders);
}

static bool is_named(const struct world *world, const struct sender *sender)
{
    return number_of(world, sender) < NAMED_SENDERS;
}

static unsigned read_id(struct text *rest)
{
    uint64_t id = read_number(rest);

    CHECK(id < IDS, "id %" PRIu64 " was never used", id);
    return (unsigned)id;
}

static void on_acknowledged(struct sender *sender, unsigned node, unsigned id)
{
    if (sender->seen >> id & 1) {
        CHECK(sender->recovering, "an ACK came twice");
        tally("ACK repeated by history");
    } else {
        sender->acknowledged[id] = sender->unacknowledged[id];
        sender->unacknowledged[id] = NULL;
        sender->seen |= 1U << id;
        tally(sender->recovering ? "ACK from history" : "ACK live");
    }

    const struct parcel *parcel = sender->acknowledged[id];
    CHECK(parcel != NULL && parcel->node == node && parcel->service == sender->cursor,
          "ACK %" PRIu64 " names id %u, which that service did not have", sender->cursor, id);
}

static void on_held(struct sender *sender, unsigned node, unsigned id)
{
    struct parcel *parcel = sender->unacknowledged[id];

    CHECK(sender->recovering && (sender->held >> id & 1) == 0, "a HELD that was not asked for");
    CHECK(parcel != NULL && parcel->node == node && !parcel->absent, "id %u is not pending", id);
    parcel->confirmed = true;
    sender->held |= 1U << id;
    tally("confirmed by HELD");
}

static void read_ids(struct sender *sender, struct text rest,
                     void (*visit)(struct sender *sender, unsigned node, unsigned id))
{
    do {
        read_literal(&rest, " ");
        unsigned node = node_of(read_until(&rest, "="));
        read_literal(&rest, "=");
        do
            visit(sender, node, read_id(&rest));
        while (skip_over(&rest, ","));
    } while (rest.length > 0);
}

static void on_ack(struct world *world, struct sender *sender, struct text rest)
{
    uint64_t number = read_number(&rest);

    read_literal(&rest, " ");
    CHECK(read_time(&rest) == ledger_cut(&world->ledger, number, 0).time,
          "ACK %" PRIu64 " and its SERVICE differ in time", number);
    CHECK(number >= sender->cursor, "ACK %" PRIu64 " is out of order", number);
    if (number > sender->cursor)
        sender->seen = 0;
    sender->cursor = number;
    read_ids(sender, rest, on_acknowledged);
}

static void on_pong(struct sender *sender)
{
    CHECK(sender->pongs < sender->pings && !sender->recovering, "a PONG is out of order");
    for (unsigned id = 0; id < IDS; id++) {
        struct parcel *parcel = sender->unacknowledged[id];

        if (parcel != NULL && !parcel->absent && !parcel->confirmed &&
            parcel->pings <= sender->pongs) {
            parcel->confirmed = true;
            tally("confirmed by PONG");
        }
    }
    sender->pongs++;
}

/* What came back in neither ACK nor HELD is to be resent, so it must be neither kept nor served. */
static void on_recovered(struct sender *sender)
{
    CHECK(sender->recovering, "an OK that was not asked for");
    sender->recovering = false;
    for (unsigned id = 0; id < IDS; id++) {
        struct parcel *parcel = sender->unacknowledged[id];

        if (parcel == NULL || (sender->held >> id & 1) != 0 || parcel->absent)
            continue;
        if (parcel->service != 0) {
            CHECK(parcel->service < sender->history_start,
                  "recovery left out service %" PRIu64 " without a word", parcel->service);
            sender->unacknowledged[id] = NULL;
            tally("ACK lost with its history");
        } else {
            CHECK(!parcel->confirmed, "a confirmed request is lost");
            parcel->absent = true;
            tally("lost in flight");
        }
    }
}

static void on_error(struct world *world, struct sender *sender, struct error_line error)
{
    tally_with("ERR", error.code);
    if (text_is_word(error.code, "history-gone")) {
        CHECK(plan_expires_history(&world->plan), "history is gone before its time");
        /* A restart may bring expired history back, whose ACKs would be taken for newer ones. */
        sender->cursor = sender->history_start = read_history_start(&error);
        sender->seen = 0;
        return;
    }
    if (error.id.length == 0) {
        sender->dismissed = true;
        return;
    }

    unsigned id = read_id(&error.id);
    struct parcel *parcel = sender->unacknowledged[id];
    CHECK(parcel != NULL && !parcel->absent && !parcel->confirmed && parcel->service == 0,
          "id %u was refused (%.*s), though it was taken", id, TEXT_ARGS(error.code));
    CHECK(!text_is_word(error.code, "duplicate-id"), "id %u was free", id);
    parcel->absent = true;
    if (world->winding_down || one_in(&world->chance, 2))
        sender->unacknowledged[id] = NULL;
}

static void on_line(struct world *world, struct sender *sender, struct text line)
{
    struct error_line error;

    if (read_error(line, &error)) {
        on_error(world, sender, error);
    } else if (skip_over(&line, "ACK ")) {
        on_ack(world, sender, line);
    } else if (skip_over(&line, "HELD")) {
        read_ids(sender, line, on_held);
    } else if (text_equal(line, text_of("PONG"))) {
        on_pong(sender);
    } else {
        CHECK(text_equal(line, text_of("OK")), "unexpected '%.*s'", TEXT_ARGS(line));
        on_recovered(sender);
    }
}

static void send_parcel(struct world *world, struct sender *sender, struct parcel *parcel)
{
    static const char *const terms[] = {"", "rate=5", "rate=1 curve=1s:0,1s:9", "rate=40"};

    ledger_write_request(&world->ledger, parcel, terms[below(&world->chance, COUNT(terms))],
                         &sender->wire->unsent);
    parcel->absent = false;
    parcel->pings = sender->pings;
}

static struct parcel *new_parcel(struct world *world, struct sender *sender, unsigned id)
{
    struct chance *chance = &world->chance;
    struct parcel *parcel = &world->ledger.parcels[world->ledger.parcel_count++];

    *parcel = (struct parcel){.sender = number_of(world, sender), .id = id, .absent = true};
    parcel->node = below(chance, NODES);
    parcel->padding = below(chance, world->bulky ? 9000 : one_in(chance, 20) ? 400 : 20);
    parcel->within = one_in(chance, 3) ? 0 : (5 + below(chance, 5000)) * MILLISECOND;
    tally(sender->acknowledged[id] != NULL ? "request with a reused id" : "request");
    return parcel;
}

/* A retry that crossed its ACK would be a new request, so this one goes on an idle connection. */
static void retry(struct world *world, struct sender *sender, struct parcel *parcel)
{
    struct wire *wire = sender->wire;
    const struct stats *stats = hub_stats(world->driver.hub);
    uint64_t before = stats->retries;

    if (wire->unsent.length > 0 || !session_wants_input(wire->session) || world->stopping ||
        session_state(wire->session) != SESSION_OPEN || parcel->service != 0 ||
        parcel->padding > 100)
        return;
    send_parcel(world, sender, parcel);
    wire_push(wire, SIZE_MAX);
    CHECK(stats->retries == before + 1, "a retry was not taken for one");
    tally("retry");
}

static void use_id(struct world *world, struct sender *sender, unsigned id)
{
    struct parcel **parcel = &sender->unacknowledged[id];

    if (*parcel == NULL && !world->winding_down && world->ledger.parcel_count < PARCELS_MAX)
        *parcel = new_parcel(world, sender, id);
    if (*parcel != NULL && (*parcel)->absent)
        send_parcel(world, sender, *parcel);
    else if (*parcel != NULL && (*parcel)->confirmed)
        retry(world, sender, *parcel);
}

static void act(struct world *world, struct sender *sender)
{
    struct chance *chance = &world->chance;

    if (sender->recovering || sender->wire->ending)
        return;
    for (unsigned count = below(chance, one_in(chance, 10) ? IDS : 3); count > 0; count--)
        use_id(world, sender, below(chance, IDS));
    if (one_in(chance, 2)) {
        buffer_add_string(&sender->wire->unsent, one_in(chance, 2) ? "PING\n" : "\nping\r\n");
        sender->pings++;
    }
    sender->wire->ending = one_in(chance, 40);
}

static void connect_sender(struct world *world, struct sender *sender)
{
    unsigned number = number_of(world, sender);

    sender->wire =
        wire_open(&world->driver, one_in(&world->chance, 2) ? SESSION_REMOTE : SESSION_LOCAL);
    sender->recovering = is_named(world, sender);
    sender->dismissed = false;
    sender->pings = sender->pongs = sender->held = 0;
    if (sender->recovering)
        buffer_printf(&sender->wire->unsent, "HELLO s%u token=t%u from=%" PRIu64 "\n", number,
                      world->plan.tokens[number], sender->cursor > 0 ? sender->cursor : 1);
}

void sender_hang_up(struct world *world, struct sender *sender)
{
    wire_close(sender->wire);
    sender->wire = NULL;
    if (!is_named(world, sender))
        *sender = (struct sender){0};
}

static void walk_away(struct world *world, struct sender *sender)
{
    struct wire **stray = &world->strays[below(&world->chance, STRAYS)];

    if (is_named(world, sender) && one_in(&world->chance, 2)) {
        wire_close(*stray);
        *stray = sender->wire;
        sender->wire = NULL;
    }
    sender_hang_up(world, sender);
}

static void check_half_close(const struct sender *sender)
{
    for (unsigned id = 0; id < IDS; id++) {
        const struct parcel *parcel = sender->unacknowledged[id];
        CHECK(parcel == NULL || parcel->absent, "the daemon closed while it owed id %u", id);
    }
    CHECK(sender->pongs == sender->pings, "the daemon closed while it owed a PONG");
    tally("half-close paid in full");
}

void sender_step(struct world *world, struct sender *sender)
{
    if (sender->wire == NULL)
        connect_sender(world, sender);
    world_carry(world, sender->wire);
    for (struct text line; wire_take_line(sender->wire, &line);)
        on_line(world, sender, line);

    if (sender->wire->finished && !sender->dismissed && !world->stopping) {
        CHECK(sender->wire->ended, "the daemon closed without a word");
        check_half_close(sender);
    }
    if (sender->wire->session == NULL || sender->dismissed)
        sender_hang_up(world, sender);
    else if (!world->winding_down && one_in(&world->chance, 40))
        walk_away(world, sender);
    else
        act(world, sender);
}

void sender_forget(struct world *world, struct sender *sender)
{
    sender_hang_up(world, sender);
    sender->history_start = sender->cursor = sender->seen = 0;
    for (unsigned id = 0; id < IDS; id++) {
        if (sender->unacknowledged[id] != NULL && sender->unacknowledged[id]->service != 0)
            sender->unacknowledged[id] = NULL;
    }
}

bool sender_is_done(const struct sender *sender)
{
    for (unsigned id = 0; id < IDS; id++) {
        if (sender->unacknowledged[id] != NULL)
            return false;
    }
    return true;
}
