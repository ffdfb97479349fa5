/* History without a disk: segments are buffers, and their records are never signed. */
#include "journal/state.h"

enum { BLOCK_BYTES = 256 * 1024 };

/* Returns NULL if memory is short. */
static struct segment *segment_for(struct journal *journal, size_t bytes)
{
    struct catalog *catalog = &journal->catalog;
    struct segment *last = catalog_last_segment(catalog);

    if (last != NULL && last->memory.capacity - last->memory.length >= bytes)
        return last;

    uint64_t share = catalog->retain.bytes / 8;
    size_t block_bytes = share < BLOCK_BYTES ? (size_t)share : BLOCK_BYTES;
    struct buffer block = {0};
    if (!buffer_reserve(&block, bytes > block_bytes ? bytes : block_bytes) ||
        !catalog_add_segment(catalog, last != NULL ? last->number + 1 : 1)) {
        buffer_free(&block);
        return NULL;
    }
    last = catalog_last_segment(catalog);
    last->memory = block;
    return last;
}

/* One service at a time fills the blocks well. One that finds no memory is left out of history. */
void memory_commit(struct journal *journal)
{
    for (struct text rest = buffer_text(&journal->services.records); rest.length > 0;) {
        struct text records = take_service(&rest).records;
        struct segment *segment = segment_for(journal, records.length);

        if (segment == NULL)
            continue;
        index_services(journal, records, segment->memory.length);
        buffer_add_text(&segment->memory, records);
        catalog_resize_last(&journal->catalog, segment->memory.length);
    }
    journal->committer.stored_service = journal->next.service - 1;
    recycle(&journal->services.records);
}

void memory_trim(struct journal *journal)
{
    const struct stretch *oldest = catalog_find(&journal->catalog, 0);

    catalog_drop_segments(&journal->catalog, oldest != NULL ? oldest->place.file - 1 : UINT64_MAX);
}
