/* The signed distance to a mesh, as a grid in which each node holds a plane: the distance there
 * and its gradient, in 32 bits. One look-up then gives the distance anywhere in the node's cell.
 *
 * "Inside" is what a ball one cell wide cannot reach from outside, so winding does not matter,
 * cracks are closed, and a mesh with a larger opening is only its triangles. */
#ifndef BERTH_ROBOT_MESH_GRID_H
#define BERTH_ROBOT_MESH_GRID_H

#include "base/arena.h"
#include "berth/shape.h"

/* A node is distance * 2^18 + z * 2^12 + y * 2^6 + x. The gradient's components run from 0 for -1
 * to 62 for 1, and the distance is in 64ths of a cell. */
#define GRADIENT_BITS 6
#define GRADIENT_MASK 63
#define GRADIENT_ONE 31
#define NODE_PER_CELL (1 << 24)

/* From a node to the corners of its cell, in cells. */
#define CELL_REACH 0.8661

typedef struct mesh_grid {
    berth_vec3 origin; /* where node 0 is */
    double cell;
    int counts[3];
    bool convex;          /* the mesh lies behind the plane of every outside node */
    const int32_t *nodes; /* x runs fastest */
} mesh_grid;

/* The grid reaches beyond `padding` round the box from `low` to `high`, which holds the mesh.
 * False when out of memory. */
bool berth_mesh_grid_make(mesh_grid *grid, const berth_mesh *mesh, berth_vec3 low, berth_vec3 high,
                          double padding, berth_arena *arena);

/* The greatest of the planes of the eight nodes round the point. Beyond the grid it is too low. */
double berth_mesh_grid_distance(const mesh_grid *grid, berth_vec3 point);

/* Whether a point that is `clear` from every triangle is surely inside. */
bool berth_mesh_grid_encloses(const mesh_grid *grid, berth_vec3 point, double clear);

#endif
