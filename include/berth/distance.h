/* Exact distances from points, spheres and capsules to the obstacle set. Queries allocate nothing
 * and may run on many threads at once. */
#ifndef BERTH_DISTANCE_H
#define BERTH_DISTANCE_H

#include "berth/scene.h"

typedef struct berth_sphere {
    berth_vec3 centre;
    double radius;
} berth_sphere;

/* All points within `radius` of the segment from `a` to `b`. */
typedef struct berth_capsule {
    berth_vec3 a, b;
    double radius;
} berth_capsule;

typedef enum berth_method {
    BERTH_METHOD_MIN = 0,    /* distance and direction of the nearest obstacle point */
    BERTH_METHOD_MEAN = 1,   /* means over the pixels within the radius; exceeds the clearance */
    BERTH_METHOD_HYBRID = 2, /* the least distance, with the mean direction */
} berth_method;

typedef struct berth_distance_options {
    size_t size;
    berth_method method; /* default BERTH_METHOD_MIN; the others need a finite radius */
    double radius;       /* look no further than this from the shape; default INFINITY */
} berth_distance_options;
BERTH_DECLARE_DEFAULTS(berth_distance_options, berth_distance_defaults)

/* In world coordinates. With nothing in reach, `found` is false, `distance` is the radius, and
 * the vectors are zero. */
typedef struct berth_distance {
    double distance;           /* from the shape's surface; 0 if it touches or is inside */
    berth_vec3 direction;      /* unit vector away from the obstacle; from inside, a way out */
    berth_vec3 obstacle_point; /* the nearest one, whatever the method */
    berth_vec3 shape_point;    /* the point of the shape that is nearest to it */
    int camera;                /* whose pixel that is; -1 for a map, unknown space, or none */
    bool found;
    bool seen; /* some camera sees the point, the centre, or all of the capsule's axis, free */
} berth_distance;

/* Each call writes `count` results. `options` may be NULL. A shape that is not finite fails the
 * call, and its result reads 0. */
BERTH_API berth_status berth_distance_to_points(const berth_snapshot *snapshot,
                                                const berth_vec3 *points, size_t count,
                                                const berth_distance_options *options,
                                                berth_distance *results, berth_error *error);

BERTH_API berth_status berth_distance_to_spheres(const berth_snapshot *snapshot,
                                                 const berth_sphere *spheres, size_t count,
                                                 const berth_distance_options *options,
                                                 berth_distance *results, berth_error *error);

BERTH_API berth_status berth_distance_to_capsules(const berth_snapshot *snapshot,
                                                  const berth_capsule *capsules, size_t count,
                                                  const berth_distance_options *options,
                                                  berth_distance *results, berth_error *error);

#endif
