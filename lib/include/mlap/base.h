/*
 * Time and status codes.
 *
 * libmlap reads no clock, does no I/O and has no global state, so the same calls always give the
 * same answers. No object may be changed from two threads at once.
 */
#ifndef MLAP_BASE_H
#define MLAP_BASE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Nanoseconds, on any clock that never runs backwards. Also used for durations. */
typedef int64_t mlap_time;

#define MLAP_SECOND INT64_C(1000000000)
#define MLAP_NEVER INT64_MAX

/* Times and durations lie within this distance of zero (145 years), so no sum of two overflows. */
#define MLAP_TIME_MAX INT64_C(4600000000000000000)

/* The largest weight, rate or cost. It keeps every sum finite. */
#define MLAP_COST_MAX 1e100

enum mlap_status {
    MLAP_OK,
    MLAP_NO_MEMORY,
    MLAP_BAD_NAME,
    MLAP_BAD_WEIGHT,
    MLAP_BAD_NODE,
    MLAP_DUPLICATE_NODE,
    MLAP_TOO_DEEP,
    MLAP_TOO_LARGE,
    MLAP_BAD_POLICY,
    MLAP_BAD_COST,
    MLAP_BAD_TIME,
    MLAP_NEEDS_DEADLINE,
    MLAP_OUT_OF_ORDER,
    MLAP_NOT_A_PATH,
    MLAP_NOT_SINGLE_PHASE,
};

/* A short phrase in static storage. */
const char *mlap_status_text(enum mlap_status status);

#ifdef __cplusplus
}
#endif

#endif
