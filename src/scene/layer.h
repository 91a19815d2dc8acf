/* One camera's part of the obstacle set: an interval of depth for each pixel. */
#ifndef BERTH_SCENE_LAYER_H
#define BERTH_SCENE_LAYER_H

#include "depth/tiling.h"

#include <math.h>

/* Two pyramids. A tile's own values mean nothing where the level above it says "no interval". */
typedef struct layer {
    const pinhole *view;
    float *start; /* the least start; INFINITY for no interval */
    float *end;   /* the greatest end; NULL if no interval ever ends */
} layer;

/* False for a pixel with no interval. */
static inline bool layer_interval(const layer *shadows, int u, int v, double *start, double *end)
{
    size_t index = pixel_index(shadows->view, u, v);
    if (isinf(shadows->start[value_index(&shadows->view->levels[1], u / 4, v / 4)]))
        return false;
    *start = shadows->start[index];
    *end = shadows->end ? shadows->end[index] : INFINITY;
    return !isinf(*start);
}

#endif
