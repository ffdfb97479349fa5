#include "core/reduction.h"

#include <math.h>
#include <stdlib.h>

#include "core/line.h"

double reduction_factor(const struct shape *shape)
{
    return fmax(1, shape->depth / 2.0);
}

bool reduction_init(struct reduction *reduction, const struct shape *shape)
{
    double factor = reduction_factor(shape);

    *reduction = (struct reduction){.parent = calloc(shape->size, sizeof(uint32_t)),
                                    .child_count = calloc(shape->size, sizeof(uint32_t))};
    if (reduction->parent == NULL || reduction->child_count == NULL)
        return false;

    for (uint32_t node = 0; node < shape->size; node++) {
        double needed = factor * shape_weight(shape, node);
        uint32_t above = shape_parent(shape, node);

        while (above != MLAP_NO_NODE && !cost_reaches(shape_weight(shape, above), needed))
            above = shape_parent(shape, above);
        reduction->parent[node] = above;
        if (above != MLAP_NO_NODE)
            reduction->child_count[above]++;
    }
    return true;
}

void reduction_free(struct reduction *reduction)
{
    free(reduction->parent);
    free(reduction->child_count);
}

uint32_t reduction_depth(const struct reduction *reduction, const struct shape *shape)
{
    uint32_t deepest = 0;

    for (uint32_t node = 0; node < shape->size; node++) {
        uint32_t depth = 0;
        for (uint32_t above = node; above != MLAP_NO_NODE; above = reduction->parent[above])
            depth++;
        deepest = depth > deepest ? depth : deepest;
    }
    return deepest;
}

double reduction_stretch(const struct reduction *reduction, const struct shape *shape)
{
    double stretch = 1;

    for (uint32_t node = 0; node < shape->size; node++) {
        double closed = shape_path_weight(shape, node, reduction->parent[node]);
        stretch = fmax(stretch, closed / shape_weight(shape, node));
    }
    return stretch;
}
