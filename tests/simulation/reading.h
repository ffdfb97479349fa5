/* Reads the daemon's lines strictly, and without its own code. What does not fit fails the test. */
#ifndef SIMULATION_READING_H
#define SIMULATION_READING_H

#include <stdint.h>

#include "format/text.h"
#include "mlap/base.h"

/* Takes the literal off the front, if it is there. */
bool skip_over(struct text *rest, const char *literal);

void read_literal(struct text *rest, const char *literal);

/* At least one byte, up to any of `stops` or the end. */
struct text read_until(struct text *rest, const char *stops);

uint64_t read_number(struct text *rest);
mlap_time read_time(struct text *rest);
void read_end(struct text rest);

struct error_line {
    struct text code;
    struct text id; /* Empty for a dash. */
    struct text text;
};

/* Returns false if the line is no ERR. */
bool read_error(struct text line, struct error_line *error);

/* The service that an ERR history-gone says history starts at. */
uint64_t read_history_start(const struct error_line *error);

#endif
