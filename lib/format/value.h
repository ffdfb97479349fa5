/*
 * The values that configs, traces and protocol lines have in common.
 *
 * A parser takes the whole text or nothing. It returns NULL on success, and otherwise a phrase in
 * static storage that names the cause and the cure without quoting the text.
 */
#ifndef FORMAT_VALUE_H
#define FORMAT_VALUE_H

#include <stdbool.h>
#include <stdint.h>

#include "format/buffer.h"
#include "format/bytes.h"
#include "format/text.h"
#include "mlap/policy.h"
#include "mlap/request.h"

enum { ID_BYTES_MAX = 64, CURVE_POINTS_MAX = 1024 };

static inline uint64_t any_unfit_for_id(uint64_t word)
{
    return any_unprintable(word) | any_equal(word, ' ') | any_equal(word, ',') |
           any_equal(word, '=');
}

/* A request id or a client name: printable ASCII without space, comma or equals sign. */
const char *check_id(struct text text);

const char *parse_count(struct text text, uint64_t *count);

/* Bytes, perhaps with a unit: 4096, 64KiB, 1.5GB. */
const char *parse_size(struct text text, uint64_t *bytes);

/* A decimal number from 0 to MLAP_COST_MAX: a rate, a cost or a weight. */
const char *parse_cost(struct text text, double *cost);

const char *parse_duration(struct text text, mlap_time *duration);

/* Unix seconds with a fraction, or RFC 3339. Exact to the nanosecond. */
const char *parse_time(struct text text, mlap_time *time);

const char *parse_curve(struct text text, struct mlap_point *points, uint32_t capacity,
                        uint32_t *count);

const char *parse_policy(struct text text, struct mlap_policy *policy);

/* Seconds with 6 decimals, rounded to the nearest. */
void write_time(struct buffer *out, mlap_time time);

/* Few digits, but enough for parse_cost() to give the same number. Valid JSON. */
void write_cost(struct buffer *out, double cost);

/* These three write what their parsers read back exactly. */
void write_duration(struct buffer *out, mlap_time duration);
void write_curve(struct buffer *out, const struct mlap_point *points, uint32_t count);
void write_policy(struct buffer *out, struct mlap_policy policy);

#endif
