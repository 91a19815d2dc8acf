/* The signed distance to a solid, for a vector of points. Only for NAME_lanes.c files. */
#ifndef BERTH_ROBOT_SOLID_LANES_H
#define BERTH_ROBOT_SOLID_LANES_H

#include "base/lanes.h"
#include "base/vec3.h"
#include "robot/solid.h"

#define WHOLE_FLOATS 0x1p23F /* from here on floats have no fraction, so adding it rounds */

/* Points are given in the field's own coordinates: (point in the solid's frame - origin) * scale.
 * For a mesh those count cells. Distances are always in metres. */
typedef struct field {
    berth_shape_type type;
    bool convex;
    berth_vec3 origin;
    double scale;
    float radius, half[3]; /* of a primitive */
    float cell, last[3];   /* of a grid; `last` is just before its last node */
    float strides[3];
    const int32_t *nodes;
} field;

LANES_INLINE field field_of(const solid *part)
{
    const mesh_grid *grid = &part->grid;
    const int *counts = grid->counts;
    if (part->shape.type == BERTH_SHAPE_MESH)
        return (field){
            .type = BERTH_SHAPE_MESH,
            .convex = grid->convex,
            .origin = grid->origin,
            .scale = 1 / grid->cell,
            .cell = (float)grid->cell,
            .last = {(float)counts[0] - 1.1F, (float)counts[1] - 1.1F, (float)counts[2] - 1.1F},
            .strides = {1, (float)counts[0], (float)(counts[0] * counts[1])},
            .nodes = grid->nodes};
    double half_length =
        part->shape.type == BERTH_SHAPE_BOX ? part->high.z : part->shape.length / 2;
    return (field){.type = part->shape.type,
                   .convex = true,
                   .scale = 1,
                   .radius = (float)part->shape.radius,
                   .half = {(float)part->high.x, (float)part->high.y, (float)half_length}};
}

/* A node of a grid for each lane, and the way from it to a point, in cells. */
typedef struct grid_sample {
    vint node;
    vfloat offset[3];
} grid_sample;

/* Of the nodes round each point, the nearest, or else the one `opposite` to it. */
LANES_INLINE grid_sample grid_sample_at(const field *shape, const vfloat point[3], bool opposite)
{
    grid_sample sample;
    vfloat index = v_all(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        vfloat at = v_clamp(point[axis], v_all(0.1F), v_all(shape->last[axis]));
        vfloat node = at + WHOLE_FLOATS;
        node -= WHOLE_FLOATS;
        if (opposite)
            node += v_select(v_less(at, node), v_all(-1), v_all(1));
        sample.offset[axis] = at - node;
        index = axis == 0 ? node : index + node * shape->strides[axis];
    }
    sample.node = i_gather(shape->nodes, i_truncate(index));
    return sample;
}

/* By how many metres the node's plane rises over a vector of cells. */
LANES_INLINE vfloat grid_rise(const field *shape, vint node, const vfloat over[3])
{
    vfloat cells = v_all(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        int unit = 1 << GRADIENT_BITS * axis;
        vfloat slope =
            v_from_int(node & GRADIENT_MASK * unit) * (1.0F / (float)(GRADIENT_ONE * unit)) - 1;
        cells += slope * over[axis];
    }
    return cells * shape->cell;
}

LANES_INLINE vfloat grid_plane(const field *shape, const grid_sample *sample)
{
    return v_from_int(sample->node) * (shape->cell * (1.0F / NODE_PER_CELL)) +
           grid_rise(shape, sample->node, sample->offset);
}

/* Near a sharp edge, the nearest node's plane runs on past the mesh. `wary` cuts it off with the
 * plane of the opposite node, and so errs towards too great a distance. */
LANES_INLINE vfloat grid_distance(const field *shape, const vfloat point[3], bool wary)
{
    grid_sample nearest = grid_sample_at(shape, point, false);
    if (!wary)
        return grid_plane(shape, &nearest);
    grid_sample opposite = grid_sample_at(shape, point, true);
    return v_max(grid_plane(shape, &nearest), grid_plane(shape, &opposite));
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
