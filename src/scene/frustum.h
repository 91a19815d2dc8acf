/* Exact geometry of a piece of a pixel's frustum, in double precision and optical axes. */
#ifndef BERTH_SCENE_FRUSTUM_H
#define BERTH_SCENE_FRUSTUM_H

#include "scene/layer.h"

/* All points with x / z from left to right, y / z from top to bottom, and z from start to end. */
typedef struct frustum {
    double left, right, top, bottom, start, end;
} frustum;

/* Of the value at (x, y) of a level. At level 0 that is a pixel's interval; above, it holds all the
 * intervals below. Its start is INFINITY if there are none. */
frustum berth_frustum_at(const layer *shadows, int level, int x, int y);

berth_vec3 berth_frustum_nearest(const frustum *piece, berth_vec3 point);

/* The share of the way from `a` to `b` at which the segment is nearest to the frustum. */
double berth_frustum_nearest_share(const frustum *piece, berth_vec3 a, berth_vec3 b);

#endif
