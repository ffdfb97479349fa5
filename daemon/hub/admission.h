/* The one check that every request passes, whatever carried it. */
#ifndef HUB_ADMISSION_H
#define HUB_ADMISSION_H

#include "format/protocol.h"
#include "hub/state.h"

/* Accepts or refuses each request of hub->batch, and empties it. One that is refused is not stored.
 */
void admission_run(struct session *session);

/* Fills in the refusal for an errno from the journal, and returns false. */
bool admission_refuse_for_disk(struct refusal *refusal, int error);

#endif
