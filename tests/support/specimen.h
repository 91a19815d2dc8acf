/* Seeded shapes of every kind, with a slow exact distance. */
#ifndef BERTH_TESTS_SPECIMEN_H
#define BERTH_TESTS_SPECIMEN_H

#include "base/arena.h"
#include "base/random.h"
#include "berth/shape.h"

/* After the primitives of berth_shape_type. Meshes are wound at random and have some triangles
 * without area. */
enum {
    SPECIMEN_BLOB = BERTH_SHAPE_MESH, /* closed, with dents and sharp peaks */
    SPECIMEN_RING,                    /* closed, with a hole through it */
    SPECIMEN_BRICK,                   /* closed, with large flat faces */
    SPECIMEN_BOWL,                    /* open */
    SPECIMEN_KINDS
};

typedef struct specimen {
    berth_shape shape;
    bool closed; /* a mesh with an inside */
} specimen;

berth_pose specimen_pose(berth_random *random, double reach);

/* 5 to 25 cm across, near the origin. A curved mesh has 2 * detail^2 triangles. */
specimen specimen_make(berth_random *random, int kind, int detail, berth_arena *arena);

/* From a point in the parent's frame; 0 inside. */
double specimen_distance(const specimen *item, berth_vec3 point);

/* A point of the surface, often on an edge or a corner. */
berth_vec3 specimen_surface_point(const specimen *item, berth_random *random);

#endif
