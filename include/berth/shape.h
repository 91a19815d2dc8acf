/* Solid shapes, as in URDF. Primitives are centred on their origin, with their length along z. */
#ifndef BERTH_SHAPE_H
#define BERTH_SHAPE_H

#include "berth/base.h"

/* Triangles in any order and winding. The mesh need not be closed. */
typedef struct berth_mesh {
    const float *vertices; /* x y z of each */
    size_t vertex_count;
    const uint32_t *triangles; /* three vertex indices of each */
    size_t triangle_count;
} berth_mesh;

/* A mesh that berth makes. Triangles run counter-clockwise as seen from where the normals point. */
typedef struct berth_surface {
    berth_vec3 *vertices;
    berth_vec3 *normals; /* a unit vector for each vertex */
    size_t vertex_count;
    uint32_t *triangles; /* three vertex indices of each */
    size_t triangle_count;
} berth_surface;

/* Frees a surface that the library filled, and leaves it empty. NULL is allowed. */
BERTH_API void berth_surface_free(berth_surface *surface);

typedef enum berth_shape_type {
    BERTH_SHAPE_SPHERE = 0,
    BERTH_SHAPE_BOX = 1,
    BERTH_SHAPE_CYLINDER = 2,
    BERTH_SHAPE_CAPSULE = 3,
    BERTH_SHAPE_MESH = 4,
} berth_shape_type;

typedef struct berth_shape {
    berth_shape_type type;
    berth_pose parent_from_shape; /* the parent is a link, or the world */
    double radius;                /* sphere, cylinder, capsule */
    double length;                /* cylinder; capsule, without its caps */
    berth_vec3 sides;             /* box: full lengths */
    berth_mesh mesh;              /* mesh, already scaled */
} berth_shape;

#endif
