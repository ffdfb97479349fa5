/*
 * The last service that the broker has confirmed, kept in a file beside the journal. It is written
 * at most once a second, so a crash repeats that much and skips nothing.
 */
#ifndef MQTT_BOOKMARK_H
#define MQTT_BOOKMARK_H

#include "journal/journal.h"

struct bookmark {
    struct job job;
    struct disk *disk; /* NULL if nothing is kept. */
    uint64_t service;
    uint64_t saved, saving;
    mlap_time save_at;
    bool busy;
    int error;
};

/* Blocks. Without a file, all that the journal has so far counts as published. */
void bookmark_load(struct bookmark *bookmark, struct disk *disk, const struct journal *journal);

/* Starts to save it if that is due. Returns when to call again, or MLAP_NEVER. */
mlap_time bookmark_poll(struct bookmark *bookmark, struct worker *worker, mlap_time now);

/* Blocks. No job may be under way. */
void bookmark_save(struct bookmark *bookmark);

#endif
