/* The signed distance to a solid, for a vector of points. Only for NAME_lanes.c files. */
#ifndef BERTH_ROBOT_SOLID_LANES_H
#define BERTH_ROBOT_SOLID_LANES_H

#include "base/lanes.h"
#include "base/vec3.h"
#include "robot/solid.h"

/* Points are given in the field's own coordinates: (point in the solid's frame - origin) * scale.
 * For a mesh those count cells. Distances are always in metres. */
typedef struct field {
    berth_shape_type type;
    berth_vec3 origin;
    double scale;
    float radius, half[3]; /* of a primitive */
    float cell, last[3];   /* of a grid */
    float strides[3];
    const int32_t *nodes;
} field;

LANES_INLINE field field_of(const solid *part)
{
    const mesh_grid *grid = &part->grid;
    const int *counts = grid->counts;
    if (part->shape.type == BERTH_SHAPE_MESH)
        return (field){.type = BERTH_SHAPE_MESH,
                       .origin = grid->origin,
                       .scale = 1 / grid->cell,
                       .cell = (float)grid->cell,
                       .last = {(float)counts[0] - 1, (float)counts[1] - 1, (float)counts[2] - 1},
                       .strides = {1, (float)counts[0], (float)(counts[0] * counts[1])},
                       .nodes = grid->nodes};
    double half_length =
        part->shape.type == BERTH_SHAPE_BOX ? part->high.z : part->shape.length / 2;
    return (field){.type = part->shape.type,
                   .scale = 1,
                   .radius = (float)part->shape.radius,
                   .half = {(float)part->high.x, (float)part->high.y, (float)half_length}};
}

/* The plane of the node at `node`, at `at`. */
LANES_INLINE vfloat grid_plane(const field *shape, const vfloat node[3], const vfloat at[3])
{
    vfloat index = node[0] + node[1] * shape->strides[1] + node[2] * shape->strides[2];
    vint packed = i_gather(shape->nodes, i_truncate(index));
    vfloat cells = v_from_int(packed) * (1.0F / NODE_PER_CELL);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        int unit = 1 << GRADIENT_BITS * axis;
        vfloat slope =
            v_from_int(packed & GRADIENT_MASK * unit) * (1.0F / (float)(GRADIENT_ONE * unit)) - 1;
        cells += slope * (at[axis] - node[axis]);
    }
    return cells * shape->cell;
}

/* Near a sharp edge, the nearest node's plane runs on past the mesh. `wary` cuts it off with the
 * plane of the node on the point's other side, and so errs towards too great a distance. */
LANES_INLINE vfloat grid_distance(const field *shape, const vfloat point[3], bool wary)
{
    vfloat at[3];
    vfloat node[3];
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        at[axis] = v_clamp(point[axis], v_all(0.01F), v_all(shape->last[axis] - 0.1F));
        node[axis] = v_from_int(i_truncate(at[axis] + 0.5F));
    }
    vfloat distance = grid_plane(shape, node, at);
    if (!wary)
        return distance;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++)
        node[axis] += v_select(v_less(at[axis], node[axis]), v_all(-1), v_all(1));
    return v_max(distance, grid_plane(shape, node, at));
}

LANES_INLINE vfloat corner_distance(vfloat x, vfloat y, vfloat z)
{
    vfloat zero = v_all(0);
    vfloat inside = v_min(v_max(x, v_max(y, z)), zero);
    x = v_max(x, zero);
    y = v_max(y, zero);
    z = v_max(z, zero);
    return v_sqrt(x * x + y * y + z * z) + inside;
}

/* The points are finite. Beyond a mesh's grid the distance is too low, but over the padding. */
LANES_INLINE vfloat field_distance(const field *shape, const vfloat point[3], bool wary)
{
    if (shape->type == BERTH_SHAPE_MESH)
        return grid_distance(shape, point, wary);
    vfloat past_end = v_abs(point[2]) - shape->half[2];
    if (shape->type == BERTH_SHAPE_BOX)
        return corner_distance(v_abs(point[0]) - shape->half[0], v_abs(point[1]) - shape->half[1],
                               past_end);
    vfloat off_axis = point[0] * point[0] + point[1] * point[1];
    if (shape->type == BERTH_SHAPE_CYLINDER)
        return corner_distance(v_sqrt(off_axis) - shape->radius, past_end, v_all(-INFINITY));
    past_end = v_max(past_end, v_all(0));
    return v_sqrt(off_axis + past_end * past_end) - shape->radius;
}

#endif
