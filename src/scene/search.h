/* Searches of one camera's pyramids, in optical axes. A node's frustum holds all the intervals
 * below it, so its distance bounds theirs: visit the nearest child first, and prune. */
#ifndef BERTH_SCENE_SEARCH_H
#define BERTH_SCENE_SEARCH_H

#include "base/cpu.h"
#include "berth/distance.h"
#include "scene/layer.h"

/* The search in floats is good to 0.05 mm only this near the camera and the obstacle. */
#define FLOAT_RANGE 16.0

#define MAX_PROBES 32
#define MAX_HALF_SPACES 8

/* A search looks for a gap under `gap`. If it finds one it fills this in and returns true. */
typedef struct pixel_hit {
    double gap;
    int u, v;
    int probe;
} pixel_hit;

DECLARE_KERNEL(bool, berth_search_point, const layer *shadows, berth_vec3 point, pixel_hit *best);

/* Its plain twin, in double precision. */
bool berth_search_point_plainly(const layer *shadows, berth_vec3 point, pixel_hit *best);

/* All x with normal . x > offset. */
typedef struct half_space {
    berth_vec3 normal;
    double offset;
} half_space;

/* Up to MAX_PROBES spheres that share one search. Each array can be read up to the next multiple
 * of 16. A gap is from a sphere's surface, and below 0 inside it. */
typedef struct probes {
    const float *x, *y, *z, *radius;
    int count;
    berth_sphere bound; /* holds them all */
    berth_pose frame_from_probes;
    /* Only obstacle points in all of these count. They are in the probes' own frame. */
    const half_space *within;
    int within_count;
} probes;

DECLARE_KERNEL(bool, berth_search_probes, const layer *shadows, const probes *spheres,
               pixel_hit *best);

/* Sums over pixels, of each one's nearest approach to a capsule. */
typedef struct pixel_sums {
    double count, distance;
    berth_vec3 direction;
} pixel_sums;

/* Adds the pixels within `reach` of the surface of a capsule round the segment from a to b. */
DECLARE_KERNEL(void, berth_sum_pixels, const layer *shadows, berth_vec3 a, berth_vec3 b,
               double radius, double reach, pixel_sums *sums);

#endif
