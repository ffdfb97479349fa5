#include "world.h"

#include "check.h"
#include "fake_store.h"
#include "hub/state.h"
#include "reading.h"

enum { LAST_ROUNDS_MAX = 2000 };

static void listen_to_witness(void *context)
{
    struct world *world = context;

    for (struct text line; wire_take_line(world->witness, &line);) {
        if (!text_equal(line, text_of("OK")))
            ledger_learn(&world->ledger, line,
                         world->healthy ? world->driver.now.wall : MLAP_NEVER);
    }
    CHECK(world->witness->session != NULL || world->stopping, "a prompt subscriber was dropped");
}

struct world *world_new(uint64_t seed)
{
    struct world *world = allocate_or_abort(sizeof(*world));
    struct chance *chance = &world->chance;

    chance->state = mix(seed);
    driver_init(&world->driver, !one_in(chance, 5), seed);
    world->plan = plan_new(chance);
    world->healthy = world->driver.disk == NULL || one_in(chance, 5);
    world->bulky = !world->plan.tight && one_in(chance, 6);
    world->stable = one_in(chance, 3);
    world->driver.prompt = world->healthy;
    world->driver.after_turn = listen_to_witness;
    world->driver.context = world;
    for (size_t i = 0; i < WATCHERS; i++)
        world->watchers[i].top = i == 0 ? NODES : below(chance, NODES);
    world_start_daemon(world);
    driver_settle(&world->driver);
    return world;
}

static size_t some_bytes(struct world *world)
{
    struct chance *chance = &world->chance;

    if (world->winding_down || one_in(chance, 2))
        return SIZE_MAX;
    return below(chance, world->bulky ? 20000 : 150);
}

void world_carry(struct world *world, struct wire *wire)
{
    wire_push(wire, some_bytes(world));
    wire_set_credit(wire, some_bytes(world));
}

static void step_sender(struct world *world)
{
    sender_step(world, &world->senders[below(&world->chance, SENDERS)]);
}

static void step_watcher(struct world *world)
{
    watcher_step(world, &world->watchers[below(&world->chance, WATCHERS)]);
}

/* What a client left in flight may still arrive, even after its next connection's HELLO. */
static void step_stray(struct world *world)
{
    struct wire *stray = world->strays[below(&world->chance, STRAYS)];
    struct error_line error;

    if (stray == NULL)
        return;
    world_carry(world, stray);
    for (struct text line; wire_take_line(stray, &line);) {
        if (read_error(line, &error) && text_is_word(error.code, "replaced"))
            tally("takeover");
    }
}

static void step_job(struct world *world)
{
    struct fake_worker *worker = &world->driver.worker;
    struct fake_disk *disk = world->driver.disk;

    if (worker->count == 0)
        return;
    uint64_t faults = disk->faults;
    size_t index = below(&world->chance, worker->count);
    fake_worker_step(worker, index);
    if (index > 0)
        tally("job out of order");
    if (disk->faults > faults)
        tally(disk->fault.operations == FAKE_SYNC    ? "failed sync"
              : disk->fault.operations == FAKE_WRITE ? "failed write"
              : disk->fault.operations == FAKE_READ  ? "failed read"
                                                     : "failed operation");
    if (fake_disk_get(disk, "base.journal").bytes != NULL)
        tally("job on a folded journal");
}

static void step_time(struct world *world)
{
    struct chance *chance = &world->chance;

    driver_settle(&world->driver);
    driver_pass(&world->driver,
                below(chance, one_in(chance, 30) ? 5000000 : 100000) * INT64_C(1000));
}

static void step_wall_clock(struct world *world)
{
    driver_step_wall(&world->driver, ((mlap_time)below(&world->chance, 7200) - 3600) * MLAP_SECOND);
    tally("wall clock step");
}

static void edit_config(struct world *world)
{
    plan_change(&world->plan, &world->chance);
    plan_write(&world->plan, &world->driver.config);
    if (one_in(&world->chance, 6))
        buffer_add_string(&world->driver.config, "nonsense: 1\nmore: 2\n");
    hub_request_reload(world->driver.hub);
}

static void finish_reload(struct world *world)
{
    if (world->driver.reloading && !world->stopping && driver_finish_reload(&world->driver))
        tally(world->driver.worker.count > 0 ? "reload during a job" : "reload");
}

static void audit(struct world *world)
{
    if (world->driver.disk != NULL && (!world->bulky || one_in(&world->chance, 10)))
        audit_synced(&world->ledger, &world->driver);
}

static void end_daemon(struct world *world)
{
    if (!world->stable || one_in(&world->chance, 10))
        (one_in(&world->chance, 3) ? world_stop : world_crash)(world);
}

static void (*draw_event(struct chance *chance))(struct world *world)
{
    static const struct {
        void (*run)(struct world *world);
        unsigned weight;
    } events[] = {
        {step_sender, 700},  {step_watcher, 150}, {console_step, 40},    {step_stray, 40},
        {step_job, 700},     {step_time, 250},    {step_wall_clock, 4},  {edit_config, 12},
        {finish_reload, 60}, {audit, 20},         {world_harm_disk, 20}, {end_daemon, 7},
    };
    unsigned total = 0;
    size_t i = 0;

    for (size_t j = 0; j < COUNT(events); j++)
        total += events[j].weight;
    for (unsigned lot = below(chance, total); lot >= events[i].weight; i++)
        lot -= events[i].weight;
    return events[i].run;
}

static void settle(struct world *world)
{
    struct driver *driver = &world->driver;

    for (driver_settle(driver); hub_failure(driver->hub) != NULL; driver_settle(driver)) {
        CHECK(!world->healthy, "the hub failed: %s", hub_failure(driver->hub));
        tally("broken journal");
        world_crash(world);
    }
}

void world_step(struct world *world)
{
    struct driver *driver = &world->driver;
    uint64_t dropped = hub_stats(driver->hub)->dropped_clients;

    draw_event (&world->chance)(world);
    /* One turn of the real loop may bring several events. */
    if (world->healthy || world->stopping || hub_failure(driver->hub) != NULL ||
        !one_in(&world->chance, 4))
        settle(world);
    if (hub_stats(driver->hub)->dropped_clients > dropped)
        tally("slow reader dropped");
    if (world->stopping) {
        /* The real daemon gives up on a stop after a while. */
        (one_in(&world->chance, 100) ? world_crash : world_stop)(world);
        settle(world);
    }
    tally("step");
}

static bool take_last_round(struct world *world)
{
    bool done = true;

    driver_pass(&world->driver, 200 * MILLISECOND);
    for (size_t i = 0; i < SENDERS; i++) {
        if (sender_is_done(&world->senders[i]))
            sender_hang_up(world, &world->senders[i]);
        else
            sender_step(world, &world->senders[i]);
        done &= world->senders[i].wire == NULL && sender_is_done(&world->senders[i]);
    }
    console_step(world);
    for (size_t i = 0; i < WATCHERS; i++) {
        watcher_step(world, &world->watchers[i]);
        done &= watcher_is_done(world, &world->watchers[i]);
    }
    done &= world->console.awaited == NULL && world->driver.hub->entry_count == 0;
    driver_settle(&world->driver);
    return done;
}

static void check_nothing_is_left(struct world *world)
{
    const struct hub *hub = world->driver.hub;

    ledger_check_all_served(&world->ledger);
    audit(world);
    for (size_t i = 0; i < WATCHERS; i++)
        watcher_hang_up(&world->watchers[i]);
    console_hang_up(world);
    wire_close(world->witness);
    assert_int_equal(mlap_scheduler_pending(hub->setup.scheduler), 0);
    assert_int_equal(hub->entry_count + hub->entry_bytes + hub->lost_paths.length, 0);
    assert_int_equal(hub->client_count + hub->names.count + hub->queued_bytes, 0);
    assert_int_equal(hub->all.count + hub->open_sessions + hub->control_sessions, 0);
}

void world_end(struct world *world)
{
    struct driver *driver = &world->driver;
    int rounds = 0;

    world_heal_disk(world);
    driver->prompt = true;
    if (world->stopping)
        world_crash(world);
    settle(world);
    world->winding_down = true;
    for (size_t i = 0; i < STRAYS; i++)
        wire_close(world->strays[i]);
    world->plan.present = ALL_NODES;
    plan_write(&world->plan, &driver->config);
    hub_request_reload(driver->hub);
    driver_settle(driver);

    while (!take_last_round(world))
        CHECK(++rounds < LAST_ROUNDS_MAX, "a client waits for ever, or a request does");
    check_nothing_is_left(world);
    driver_free(driver);
    free(world);
}
