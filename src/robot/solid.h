/* One shape with its signed distance, which is negative inside. */
#ifndef BERTH_ROBOT_SOLID_H
#define BERTH_ROBOT_SOLID_H

#include "robot/body.h"
#include "robot/mesh_grid.h"

struct solid {
    berth_shape shape;    /* a sphere is kept as a capsule of no length */
    berth_vec3 low, high; /* its bounds, in its own frame */
    mesh_grid grid;       /* for a mesh */
};

/* False when out of memory. */
bool berth_solid_make(solid *made, const berth_shape *shape, double padding, berth_arena *arena);

/* The least padding that surely holds exact readings of the solid's own surface. */
double berth_solid_resolution(const solid *part);

/* From a point in the link's frame. Exact for a primitive; for a mesh, see its grid. */
double berth_solid_distance(const solid *part, berth_vec3 point);

/* The least over a body's solids. */
double berth_body_distance(const body *whole, berth_vec3 point);

#endif
