#include "format/trace/store.h"

#include <stdalign.h>
#include <stdlib.h>

#include "mlap/request.h"

enum { BLOCK_BYTES = 64 * 1024, ALIGNMENT = alignof(struct mlap_point) };

struct trace_block {
    struct trace_block *older;
    size_t free_bytes; /* Handed out from the end. */
    alignas(struct mlap_point) char bytes[];
};

void *store_allocate(struct trace_block **blocks, size_t size)
{
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (*blocks == NULL || (*blocks)->free_bytes < size) {
        size_t capacity = size > BLOCK_BYTES ? size : BLOCK_BYTES;
        struct trace_block *block = malloc(sizeof(*block) + capacity);

        if (block == NULL)
            return NULL;
        block->older = *blocks;
        block->free_bytes = capacity;
        *blocks = block;
    }
    (*blocks)->free_bytes -= size;
    return (*blocks)->bytes + (*blocks)->free_bytes;
}

void store_free(struct trace_block *blocks)
{
    while (blocks != NULL) {
        struct trace_block *older = blocks->older;

        free(blocks);
        blocks = older;
    }
}
