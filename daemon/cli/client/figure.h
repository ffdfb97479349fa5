/* Numbers, rounded for people to read. */
#ifndef CLI_CLIENT_FIGURE_H
#define CLI_CLIENT_FIGURE_H

#include "mlap/base.h"

struct figure {
    char string[32];
};

struct figure figure_of_span(mlap_time span);
struct figure figure_of_size(uint64_t bytes);
struct figure figure_of_cost(double cost);

#endif
