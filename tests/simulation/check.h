/* cmocka, with the headers that it needs first, and an assertion that explains itself. */
#ifndef SIMULATION_CHECK_H
#define SIMULATION_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

/* fail() does not return, but only abort() tells the compiler so. */
#define CHECK(condition, ...)         \
    do {                              \
        if (!(condition)) {           \
            print_error(__VA_ARGS__); \
            print_error("\n");        \
            fail();                   \
            abort();                  \
        }                             \
    } while (0)

#endif
