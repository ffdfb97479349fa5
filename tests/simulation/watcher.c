/* A subscriber with a cursor. It must see its part of each service once, in order. */
#include <inttypes.h>

#include "check.h"
#include "reading.h"
#include "world.h"

static struct service expected(const struct world *world, const struct watcher *watcher,
                               uint64_t number)
{
    return ledger_cut(&world->ledger, number,
                      watcher->top < NODES ? node_with_descendants(watcher->top) : ALL_NODES);
}

/* One past the last service if there is none. */
static uint64_t next_due(const struct world *world, const struct watcher *watcher)
{
    uint64_t number = watcher->done + 1;

    while (number <= world->ledger.last_service && expected(world, watcher, number).nodes == 0)
        number++;
    return number;
}

static void on_service(struct world *world, struct watcher *watcher, struct text line)
{
    const struct service *seen = &watcher->partial;

    CHECK(watcher->subscribed, "a SERVICE came before the OK");
    if (!ledger_read_service(&world->ledger, line, &watcher->partial))
        return;

    struct service wanted = expected(world, watcher, next_due(world, watcher));
    CHECK(seen->number == wanted.number, "service %" PRIu64 " came in place of %" PRIu64,
          seen->number, wanted.number);
    CHECK(seen->head == wanted.head && seen->nodes == wanted.nodes &&
              seen->requests == wanted.requests,
          "service %" PRIu64 " has changed", seen->number);
    watcher->done = seen->number;
    watcher->partial = (struct service){0};
    tally(watcher->caught_up ? "SERVICE live" : "SERVICE from history");
}

static void on_history_gone(struct world *world, struct watcher *watcher, uint64_t start)
{
    CHECK(plan_expires_history(&world->plan), "history is gone before its time");
    CHECK(start > watcher->done + 1 && start <= world->ledger.last_service + 1,
          "history cannot start at %" PRIu64, start);
    watcher->done = start - 1;
    watcher->partial = (struct service){0};
}

/* Returns whether the connection is of further use. */
static bool on_line(struct world *world, struct watcher *watcher, struct text line)
{
    struct error_line error;

    if (read_error(line, &error)) {
        tally_with("ERR", error.code);
        if (!text_is_word(error.code, "history-gone"))
            return false;
        on_history_gone(world, watcher, read_history_start(&error));
    } else if (text_equal(line, text_of("OK"))) {
        watcher->subscribed = true;
    } else if (text_equal(line, text_of("PONG"))) {
        CHECK(watcher->subscribed && watcher->partial.head == 0, "a PONG overtook history");
        watcher->caught_up = true;
    } else {
        on_service(world, watcher, line);
    }
    return true;
}

void watcher_hang_up(struct watcher *watcher)
{
    wire_close(watcher->wire);
    *watcher = (struct watcher){.top = watcher->top, .done = watcher->done};
}

static void subscribe(struct world *world, struct watcher *watcher)
{
    if (!world->winding_down && one_in(&world->chance, 4))
        watcher->done = below(&world->chance, watcher->done + 1);
    watcher->wire = wire_open(&world->driver, SESSION_LOCAL);
    buffer_printf(&watcher->wire->unsent, "SUB %s from=%" PRIu64 "\nPING\n",
                  watcher->top < NODES ? node_paths[watcher->top] : "", watcher->done + 1);
}

void watcher_step(struct world *world, struct watcher *watcher)
{
    bool useful = true;

    if (watcher->wire == NULL)
        subscribe(world, watcher);
    world_carry(world, watcher->wire);
    for (struct text line; useful && wire_take_line(watcher->wire, &line);)
        useful = on_line(world, watcher, line);
    if (!useful || watcher->wire->session == NULL ||
        (!world->winding_down && one_in(&world->chance, 20)))
        watcher_hang_up(watcher);
}

bool watcher_is_done(const struct world *world, const struct watcher *watcher)
{
    return next_due(world, watcher) > world->ledger.last_service;
}
