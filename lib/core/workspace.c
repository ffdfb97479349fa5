#include "core/workspace.h"

#include <stdlib.h>

bool workspace_init(struct workspace *workspace, uint32_t nodes)
{
    *workspace = (struct workspace){
        .numbers = calloc(nodes + 1, sizeof(uint32_t)),
        .choosers = calloc(nodes + 1, sizeof(struct chooser)),
    };
    return workspace->numbers != NULL && workspace->choosers != NULL &&
           node_set_init(&workspace->chosen, nodes) && node_set_init(&workspace->sent, nodes) &&
           heap_reserve(&workspace->offers, nodes);
}

void workspace_free(struct workspace *workspace)
{
    node_set_free(&workspace->chosen);
    node_set_free(&workspace->sent);
    free(workspace->numbers);
    free(workspace->choosers);
    heap_free(&workspace->offers);
}
