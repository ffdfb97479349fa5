/* Makes a damaged journal into one that opens. It blocks, and needs the lock. */
#ifndef JOURNAL_SALVAGE_H
#define JOURNAL_SALVAGE_H

#include "journal/inspect.h"

/*
 * Copies aside each file in which `before` found damage, and replaces the journal with all that
 * can be verified. Adds the copies' names to `copies`, a line each. If it fails, with a line in
 * `errors`, or if it is interrupted, nothing more is lost and it can be run again.
 */
bool journal_salvage(struct disk *disk, const struct inspection *before, struct buffer *copies,
                     struct buffer *errors);

#endif
