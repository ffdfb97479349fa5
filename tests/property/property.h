/*
 * Checks a property on many random instances.
 *
 * MLAP_SEED sets the first seed (default 1), and MLAP_SCALE multiplies the number of instances.
 * A failure prints its seed, and the instance with all that it can spare removed.
 */
#ifndef PROPERTY_PROPERTY_H
#define PROPERTY_PROPERTY_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "generate.h"

/* Returns NULL if the property holds, or else what is wrong, in static storage. */
typedef const char *property_fn(const struct instance *instance, void *context);

/* Fails the running test at the first instance that lacks the property. */
void check_property(property_fn *property, void *context, const struct profile *profile,
                    size_t count);

#endif
