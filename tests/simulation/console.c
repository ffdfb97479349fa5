/* The operator, who gives one command at a time on the control socket. */
#include "check.h"
#include "reading.h"
#include "world.h"

static void send_flush(struct world *world)
{
    unsigned top = below(&world->chance, NODES + 1);
    unsigned nodes = top < NODES ? node_with_descendants(top) : ALL_NODES;

    for (size_t i = 0; i < world->ledger.parcel_count; i++) {
        struct parcel *parcel = &world->ledger.parcels[i];
        parcel->flushed = parcel->confirmed && (nodes >> parcel->node & 1) != 0;
    }
    buffer_printf(&world->console.wire->unsent, " %s", top < NODES ? node_paths[top] : "");
}

static void send_command(struct world *world)
{
    static const char *const verbs[] = {"FLUSH", "RELOAD", "STATS"};
    struct console *console = &world->console;

    console->awaited = verbs[below(&world->chance, COUNT(verbs))];
    buffer_add_string(&console->wire->unsent, console->awaited);
    if (strcmp(console->awaited, "FLUSH") == 0)
        send_flush(world);
    buffer_add_char(&console->wire->unsent, '\n');
}

static void check_flushed(const struct ledger *ledger)
{
    for (size_t i = 0; i < ledger->parcel_count; i++)
        CHECK(!ledger->parcels[i].flushed || ledger->parcels[i].service != 0,
              "FLUSH said OK before request %zu was served", i);
}

static void on_reply(struct world *world, const char *verb, struct text line)
{
    struct error_line error;

    CHECK(verb != NULL, "unexpected '%.*s'", TEXT_ARGS(line));
    if (read_error(line, &error)) {
        tally_with("ERR", error.code);
        return;
    }
    if (strcmp(verb, "STATS") == 0) {
        read_literal(&line, "STATS {\"");
        CHECK(line.bytes[line.length - 1] == '}', "STATS is cut short");
    } else {
        read_literal(&line, "OK");
        read_end(line);
    }
    if (strcmp(verb, "FLUSH") == 0)
        check_flushed(&world->ledger);
    tally(verb);
}

void console_hang_up(struct world *world)
{
    wire_close(world->console.wire);
    world->console = (struct console){0};
}

void console_step(struct world *world)
{
    struct console *console = &world->console;

    if (console->wire == NULL)
        console->wire = wire_open(&world->driver, SESSION_CONTROL);
    world_carry(world, console->wire);
    for (struct text line; wire_take_line(console->wire, &line); console->awaited = NULL)
        on_reply(world, console->awaited, line);
    if (console->wire->session == NULL || (!world->winding_down && one_in(&world->chance, 30)))
        console_hang_up(world);
    else if (console->awaited == NULL && !world->winding_down && one_in(&world->chance, 3))
        send_command(world);
}
