/* Disk faults, crashes and restarts. */
#include <errno.h>

#include "check.h"
#include "world.h"

void world_heal_disk(struct world *world)
{
    struct fake_disk *disk = world->driver.disk;

    if (disk == NULL)
        return;
    disk->capacity = disk->write_bytes_max = FAKE_UNLIMITED;
    disk->fault = (struct fake_fault){0};
}

void world_harm_disk(struct world *world)
{
    static const unsigned operations[] = {FAKE_WRITE, FAKE_WRITE, FAKE_SYNC,
                                          FAKE_SYNC,  FAKE_READ,  FAKE_ANY & ~FAKE_READ};
    struct fake_disk *disk = world->driver.disk;
    struct chance *chance = &world->chance;

    if (disk == NULL || world->healthy)
        return;
    switch (below(chance, 6)) {
    case 0:
        disk->write_bytes_max = 1 + below(chance, world->bulky ? 5000 : 50);
        tally("short writes");
        break;
    case 1:
        disk->capacity = fake_disk_used(disk) + below(chance, 2000);
        disk->capacity -= below(chance, one_in(chance, 2) ? disk->capacity + 1 : 1);
        disk->cannot_reserve = one_in(chance, 2);
        break;
    case 2:
    case 3:
        disk->fault.operations = operations[below(chance, COUNT(operations))];
        disk->fault.skip = below(chance, 4);
        disk->fault.count = 1 + below(chance, 3);
        disk->fault.error = one_in(chance, 3) ? ENOSPC : EIO;
        break;
    default:
        world_heal_disk(world);
    }
}

void world_start_daemon(struct world *world)
{
    struct driver *driver = &world->driver;

    plan_write(&world->plan, &driver->config);
    if (!driver_start(driver) && driver->disk != NULL && driver->disk->capacity != FAKE_UNLIMITED) {
        tally("start refused on a full disk");
        world_heal_disk(world);
        driver_start(driver);
    }
    CHECK(driver->hub != NULL, "no start: %.*s", TEXT_ARGS(buffer_text(&driver->messages)));
    if (driver->messages.length > 0)
        tally("start with a warning");
    if (hub_stats(driver->hub)->restored > 0)
        tally("start with pending requests");

    world->stopping = false;
    wire_close(world->witness);
    world->witness = wire_open(driver, SESSION_CONTROL);
    buffer_add_string(&world->witness->unsent, "SUB\n");
    wire_push(world->witness, SIZE_MAX);
}

static void forget_everything(struct world *world)
{
    ledger_forget(&world->ledger);
    for (size_t i = 0; i < SENDERS; i++)
        sender_forget(world, &world->senders[i]);
    for (size_t i = 0; i < WATCHERS; i++) {
        watcher_hang_up(&world->watchers[i]);
        world->watchers[i].done = 0;
    }
    console_hang_up(world);
}

void world_restart(struct world *world)
{
    struct driver *driver = &world->driver;
    mlap_time downtime = below(&world->chance, 3000) * MILLISECOND;

    if (driver->disk != NULL)
        audit_after_crash(&world->ledger, driver);
    else
        forget_everything(world);
    for (size_t i = 0; i < world->ledger.parcel_count; i++)
        world->ledger.parcels[i].delayed = true;
    for (size_t i = 0; world->stopping && i < SENDERS; i++)
        world->senders[i].dismissed = true;

    /* The machine may have rebooted too, which starts the monotonic clock again. */
    driver->now.wall += downtime;
    driver->now.monotonic =
        one_in(&world->chance, 2) ? MLAP_SECOND : driver->now.monotonic + downtime;
    if (one_in(&world->chance, 2)) {
        plan_change(&world->plan, &world->chance);
        tally("start with another config");
    }
    world_start_daemon(world);
}

void world_crash(struct world *world)
{
    static const char *const kinds[CRASH_KINDS] = {
        "of the process", "losing all", "keeping a prefix", "keeping sectors", "leaving zeros"};
    struct driver *driver = &world->driver;
    enum fake_crash crash = below(&world->chance, CRASH_KINDS);

    /* The jobs under way get only so far. */
    if (driver->disk != NULL && driver->worker.count > 0) {
        driver->disk->fault =
            (struct fake_fault){FAKE_ANY, below(&world->chance, 5), FAKE_UNLIMITED, EIO};
        fake_worker_drain(&driver->worker);
        tally_with("crash in a job,", text_of(kinds[crash]));
    }
    driver_kill(driver, crash);
    tally(driver->disk != NULL ? "crash" : "crash without a disk");
    world_restart(world);
}

void world_stop(struct world *world)
{
    struct driver *driver = &world->driver;

    if (!world->stopping) {
        world->stopping = true;
        hub_stop(driver->hub);
    } else if (hub_has_stopped(driver->hub)) {
        if (driver->disk == NULL)
            ledger_check_all_served(&world->ledger);
        fake_worker_drain(&driver->worker);
        driver_kill(driver, CRASH_LOSE_ALL);
        tally(driver->disk != NULL ? "clean stop" : "clean stop without a disk");
        world_restart(world);
    }
}
