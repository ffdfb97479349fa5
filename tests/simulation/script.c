#include "script.h"

#include <fnmatch.h>
#include <stdio.h>

#include "fake_store.h"

enum { WIRES_MAX = 2 * DESCRIPTORS };

struct script {
    struct driver driver; /* First. */
    struct wire *wires[WIRES_MAX];
    size_t wire_count;
};

static int set_up(void **state, bool durable)
{
    *state = allocate_or_abort(sizeof(struct script));
    driver_init(*state, durable, 1);
    return 0;
}

int set_up_in_memory(void **state)
{
    return set_up(state, false);
}

int set_up_on_disk(void **state)
{
    return set_up(state, true);
}

int tear_down(void **state)
{
    struct script *script = *state;

    for (size_t i = 0; i < script->wire_count; i++)
        wire_close(script->wires[i]);
    driver_free(&script->driver);
    free(script);
    return 0;
}

static void write_config(struct driver *driver, const char *keys)
{
    driver->config.length = 0;
    if (strstr(keys, "tree:") == NULL)
        buffer_add_string(&driver->config, "tree: {a: {weight: 4, children: {x: 1, y: 1}}, b: 2}\n"
                                           "policy: timer:1h\n");
    buffer_add_string(&driver->config, keys);
}

struct driver *start(void **state, const char *keys)
{
    struct driver *driver = *state;

    write_config(driver, keys);
    CHECK(driver_start(driver), "%.*s", TEXT_ARGS(buffer_text(&driver->messages)));
    driver_settle(driver);
    return driver;
}

void reload(struct driver *driver, const char *keys)
{
    write_config(driver, keys);
    hub_request_reload(driver->hub);
    driver_turn(driver);
    CHECK(driver_finish_reload(driver), "%.*s", TEXT_ARGS(buffer_text(&driver->messages)));
    driver_settle(driver);
}

struct wire *dial(struct driver *driver, enum session_kind kind)
{
    struct script *script = (struct script *)driver;
    struct wire *wire = wire_open(driver, kind);

    CHECK(script->wire_count < WIRES_MAX, "too many wires");
    script->wires[script->wire_count++] = wire;
    driver_settle(driver);
    return wire;
}

void say(struct wire *wire, const char *format, ...)
{
    va_list arguments;
    char *text = NULL;

    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    CHECK(length >= 0, "out of memory");
    buffer_add_string(&wire->unsent, text);
    free(text);
    wire_push(wire, SIZE_MAX);
    driver_settle(wire->driver);
}

void half_close(struct wire *wire)
{
    wire->ending = true;
    wire_push(wire, SIZE_MAX);
    driver_settle(wire->driver);
}

void read_again(struct wire *wire)
{
    wire_set_credit(wire, SIZE_MAX);
    driver_settle(wire->driver);
}

void make_services(struct driver *driver, int count, int bytes)
{
    struct wire *wire = wire_open(driver, SESSION_LOCAL);

    for (int i = 0; i < count; i++)
        say(wire, "REQ %d b within=0 data=%*s\n", i, bytes, "");
    wire_close(wire);
}

void hear(struct wire *wire, const char *patterns)
{
    while (*patterns != '\0') {
        size_t length = strcspn(patterns, "\n");
        struct text line;

        CHECK(wire_take_line(wire, &line), "heard nothing in place of: %s", patterns);
        char *pattern = strndup(patterns, length);
        char *string = strndup(line.bytes, line.length);
        CHECK(pattern != NULL && string != NULL, "out of memory");
        /* Brackets are JSON's here. */
        for (char *bracket; (bracket = strchr(pattern, '[')) != NULL;)
            *bracket = '?';
        bool matches = fnmatch(pattern, string, FNM_NOESCAPE) == 0;
        free(pattern);
        free(string);
        CHECK(matches, "heard: %.*s\nin place of: %s", TEXT_ARGS(line), patterns);
        patterns += length + (patterns[length] == '\n');
    }
}

static void hear_all(struct wire *wire, const char *patterns)
{
    struct text line;

    hear(wire, patterns);
    CHECK(!wire_take_line(wire, &line), "after: %s\nalso heard: %.*s", patterns, TEXT_ARGS(line));
}

void hear_only(struct wire *wire, const char *patterns)
{
    hear_all(wire, patterns);
    CHECK(wire->session != NULL, "closed after: %s", patterns);
}

void hear_last(struct wire *wire, const char *patterns)
{
    hear_all(wire, patterns);
    CHECK(wire->session == NULL, "still open after: %s", patterns);
}
