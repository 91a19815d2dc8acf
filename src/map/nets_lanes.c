/* A vertex starts at the mean of the places where the surface crosses its cell's edges. A point
 * keeps its side until the surface is well past it, so the vertex then steps along the gradient to
 * where the distance is 0. */
#include "base/lanes.h"
#include "map/triangulate.h"

#define LEAST_RISE 1e-3f     /* along an edge, for its crossing to have a place */
#define LEAST_GRADIENT 0.25f /* squared: less, and it has no direction to trust */
#define OFF_THE_ENDS 0.02f   /* of an edge, so that no two vertices meet on a point */

typedef struct crossings {
    vfloat count, distance, place[3]; /* sums over the crossed edges */
    vfloat gradient[3];
} crossings;

LANES_INLINE vmask has_bit(vint bits, int bit)
{
    return i_less(i_all(0), bits >> bit & 1);
}

/* The four edges along one axis. */
LANES_INLINE void add_edges(const vfloat corners[8], vint cell, int axis, crossings *sums)
{
    int step = 1 << axis;
    vint both_near = (cell & cell >> step) >> 16;
    vint crossed = both_near & (cell ^ cell >> step) >> 24;
    vfloat rises = v_all(0);
    vfloat count = v_all(0);
    UNROLLED for (int edge = 0; edge < 4; edge++)
    {
        int low = (edge & (step - 1)) + 2 * (edge & -step);
        vfloat rise = corners[low + step] - corners[low];
        vfloat counts = v_select(has_bit(both_near, low), v_all(1), v_all(0));
        rises += counts * rise;
        count += counts;
        vfloat share = v_select(v_less(v_all(LEAST_RISE), v_abs(rise)),
                                -corners[low] * v_inverse(rise), v_all(0.5f));
        share = v_clamp(share, v_all(OFF_THE_ENDS), v_all(1 - OFF_THE_ENDS));
        vfloat crosses = v_select(has_bit(crossed, low), v_all(1), v_all(0));
        sums->count += crosses;
        sums->distance += crosses * (corners[low] + share * rise);
        sums->place[axis] += crosses * share;
        UNROLLED for (int other = 0; other < 3; other++)
        {
            if (low >> other & 1)
                sums->place[other] += crosses;
        }
    }
    sums->gradient[axis] = rises * v_inverse(v_max(count, v_all(1)));
}

void THIS_LEVEL(berth_patch_place)(patch *mesh, const float distances[WINDOW_POINTS])
{
    float *const coordinates[3] = {mesh->quads.x, mesh->quads.y, mesh->quads.z};
    for (int i = 0; i < mesh->quads.vertex_count; i += LANES) {
        vint cell = i_load(mesh->cells + i);
        vint point = cell & CELL_BITS;
        vfloat corners[8];
        for (int corner = 0; corner < 8; corner++)
            corners[corner] = v_gather(distances + corner_offset(corner), point);
        crossings sums = {0};
        UNROLLED for (int axis = 0; axis < 3; axis++) add_edges(corners, cell, axis, &sums);

        const vfloat *slope = sums.gradient;
        vfloat share = 1 / v_max(sums.count, v_all(1));
        vfloat steepness = slope[0] * slope[0] + slope[1] * slope[1] + slope[2] * slope[2];
        vfloat step = sums.distance * v_inverse(v_max(steepness, v_all(LEAST_GRADIENT)));
        for (int axis = 0; axis < 3; axis++) {
            vint rest = point * 6554 >> 16; /* a tenth */
            vfloat inside = (sums.place[axis] - step * slope[axis]) * share;
            v_store(coordinates[axis] + i, v_from_int(point - rest * WINDOW_SIDE - 1) +
                                               v_clamp(inside, v_all(-0.5f), v_all(1.5f)));
            point = rest;
        }
    }
}
