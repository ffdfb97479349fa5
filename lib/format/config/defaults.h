/* Inherited defaults. Equal sets are stored once, and a node holds only the number of its set. */
#ifndef CONFIG_DEFAULTS_H
#define CONFIG_DEFAULTS_H

#include "format/config/reader.h"

struct config_defaults {
    struct buffer sets;  /* Of struct terms. The first says nothing. */
    struct buffer nodes; /* Of uint32_t: each node's set. */
};

/* Returns the number of the set that a `defaults` key makes of the inherited one. */
uint32_t read_defaults(struct reader *reader, struct entry entry, uint32_t inherited);

/* Sets reader->file_terms. */
key_reader read_file_defaults;

#endif
