/* A line on standard error that tells how far long work has come. Only a terminal gets it. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <stdbool.h>

#include "mlap/base.h"

#define PROGRESS_PERIOD (MLAP_SECOND / 4)

bool progress_is_wanted(void);

/* Call it as often as is handy: it draws once a period, and not in the first. Takes ASCII. */
__attribute__((format(printf, 1, 2))) void progress_show(const char *format, ...);

/* Makes the next progress_show() draw at once, for a long step that cannot report as it goes. */
void progress_hurry(void);

/* Call it before printing anything else, and at the end. failure() does. */
void progress_clear(void);

#endif
