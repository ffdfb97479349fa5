/*
 * Stands in for daemon/net: runs the real hub and journal on a virtual clock and a fake disk.
 *
 * Whenever it lets the hub sleep, it checks that the hub neither spins nor has work left undone.
 */
#ifndef SIMULATION_DRIVER_H
#define SIMULATION_DRIVER_H

#include "fake_disk.h"
#include "fake_worker.h"
#include "hub/list.h"
#include "hub/session.h"

#define MILLISECOND (MLAP_SECOND / 1000)
#define FIRST_WALL_TIME (1800000000 * MLAP_SECOND)

enum { DESCRIPTORS = 40 };

struct driver {
    struct hub *hub;        /* NULL while the daemon is down. */
    struct fake_disk *disk; /* NULL for a daemon without `state`. */
    struct fake_worker worker;
    struct instant now;
    struct buffer config; /* The file, as a start or a reload will find it. */
    struct buffer messages;
    struct list wires; /* Those that have a session. */
    bool prompt;       /* Jobs and reloads finish by themselves, and take no time. */
    bool reloading;

    void (*after_turn)(void *context); /* Optional. */
    void *context;
};

/* A connection, from the client's end. */
struct wire {
    struct link link;
    struct driver *driver;
    struct session *session; /* NULL once the daemon has closed it. */
    struct buffer unsent;
    struct buffer received;
    size_t taken;  /* Of `received`. */
    size_t credit; /* How many more bytes the client will receive. */
    bool ending;   /* It half-closes after `unsent`. */
    bool ended;
    bool finished; /* The daemon closed it with all its output sent. */
};

/* It starts out prompt. */
void driver_init(struct driver *driver, bool durable, uint64_t seed);
void driver_free(struct driver *driver);

/* Takes no turn yet. If it fails, `messages` says why. */
bool driver_start(struct driver *driver);

/* Ends the process. Jobs that have yet to run never touch the disk. */
void driver_kill(struct driver *driver, enum fake_crash crash);

void driver_turn(struct driver *driver);

/* Takes turns until the hub sleeps, or has failed. */
void driver_settle(struct driver *driver);

/* Lets time pass, and wakes the hub only when it asked to be woken. */
void driver_pass(struct driver *driver, mlap_time duration);

void driver_step_wall(struct driver *driver, mlap_time step);

/* For the reload that is under way. Returns whether the config was valid. */
bool driver_finish_reload(struct driver *driver);

/* Its credit is unlimited. It has no session if there was no descriptor for one. */
struct wire *wire_open(struct driver *driver, enum session_kind kind);

/* Accepts NULL. What is in flight either way is lost. */
void wire_close(struct wire *wire);

/* Hands the hub up to this much of `unsent`, if it wants input. Takes no turn. */
void wire_push(struct wire *wire, size_t bytes);

void wire_set_credit(struct wire *wire, size_t bytes);

/* Takes the next whole line, without its LF. It is valid until the next turn. */
bool wire_take_line(struct wire *wire, struct text *line);

#endif
