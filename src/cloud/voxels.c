#include "cloud/voxels.h"
#include "base/vec3.h"

#include <string.h>

static int slot_bits_for(size_t capacity)
{
    int bits = 4;
    while (((size_t)1 << bits) < 2 * capacity)
        bits++;
    return bits;
}

size_t berth_voxels_bytes(size_t capacity)
{
    return capacity * sizeof(voxel) + (sizeof(int32_t) << slot_bits_for(capacity));
}

voxel_grid berth_voxels_take(size_t capacity, berth_arena *arena)
{
    int bits = slot_bits_for(capacity);
    return (voxel_grid){.voxels = arena_array(arena, voxel, capacity),
                        .capacity = (int)capacity,
                        .slots = arena_array(arena, int32_t, (size_t)1 << bits),
                        .slot_bits = bits};
}

void berth_voxels_reset(voxel_grid *grid, double side, berth_vec3 near)
{
    memset(grid->slots, 0, sizeof *grid->slots << grid->slot_bits);
    grid->count = 0;
    grid->overflowed = false;
    grid->side = side;
    grid->origin =
        vec3_scale(vec3(floor(near.x / side), floor(near.y / side), floor(near.z / side)), side);
}

berth_vec3 berth_voxel_corner(const voxel_grid *grid, const voxel *cube)
{
    berth_vec3 position =
        vec3(voxel_position(cube, 0), voxel_position(cube, 1), voxel_position(cube, 2));
    berth_vec3 sides = vec3_add_scaled(vec3(-GRID_MIDDLE, -GRID_MIDDLE, -GRID_MIDDLE), position,
                                       1 << voxel_level(cube));
    return vec3_scale(sides, grid->side);
}

berth_vec3 berth_voxel_centroid(const voxel_grid *grid, const voxel *cube)
{
    return vec3_add_scaled(berth_voxel_corner(grid, cube), vec3_from_floats(cube->sum),
                           grid->side * (1 << voxel_level(cube)) / cube->count);
}

/* Beyond this many, another point would be lost to rounding and skew the centroid. */
#define MOST_POINTS_IN_VOXEL 65536

void berth_voxels_add_points(voxel_grid *grid, const berth_vec3 *points, size_t count)
{
    berth_vec3 first = vec3_scale(grid->origin, 1 / grid->side);
    const double middle[3] = {round(first.x), round(first.y), round(first.z)};
    for (size_t i = 0; i < count && !grid->overflowed; i++) {
        if (!vec3_is_finite(points[i]))
            continue;
        const double sides[3] = {points[i].x / grid->side, points[i].y / grid->side,
                                 points[i].z / grid->side};
        uint32_t position[3];
        for (int axis = 0; axis < 3; axis++) {
            double from_middle = floor(sides[axis]) - middle[axis];
            grid->overflowed |= !(fabs(from_middle) < GRID_MIDDLE);
            position[axis] = grid->overflowed ? 0 : (uint32_t)(from_middle + GRID_MIDDLE);
        }
        voxel *cube = grid->overflowed
                          ? NULL
                          : voxel_at(grid, voxel_key(0, position[0], position[1], position[2]));
        if (!cube || cube->count >= MOST_POINTS_IN_VOXEL)
            continue;
        for (int axis = 0; axis < 3; axis++)
            cube->sum[axis] += (float)(sides[axis] - floor(sides[axis]));
        cube->count++;
    }
}

/* Across one voxel, the rays from one viewpoint are as good as parallel. */
void berth_voxels_set_viewpoint(voxel_grid *grid, int source, berth_vec3 viewpoint)
{
    berth_vec3 eye = vec3_sub(viewpoint, grid->origin);
    for (voxel *cube = grid->voxels; cube < grid->voxels + grid->count; cube++) {
        if (cube->viewed == cube->count)
            continue;
        berth_vec3 ray =
            vec3_unit_or(vec3_sub(berth_voxel_centroid(grid, cube), eye), vec3(0, 0, 0));
        berth_vec3 view =
            vec3_add_scaled(vec3_from_floats(cube->view), ray, cube->count - cube->viewed);
        cube->view[0] = (float)view.x;
        cube->view[1] = (float)view.y;
        cube->view[2] = (float)view.z;
        cube->viewed = cube->count;
        cube->sources |= 1U << source;
    }
}

/* `steps` lead to the neighbours whose borders the centroid is near. */
static voxel *find_twin(voxel_grid *grid, const voxel *cube, const int steps[3], double gap)
{
    for (int axes = 1; axes < 8; axes++) {
        uint32_t at[3];
        for (int axis = 0; axis < 3; axis++)
            at[axis] = voxel_position(cube, axis) + (uint32_t)(axes >> axis & 1 ? steps[axis] : 0);
        voxel *other = voxel_at(grid, voxel_key(voxel_level(cube), at[0], at[1], at[2]));
        if (other && other != cube && other->count > 0 &&
            vec3_distance(berth_voxel_centroid(grid, other), berth_voxel_centroid(grid, cube)) <
                gap)
            return other;
    }
    return NULL;
}

void berth_voxels_join_twins(voxel_grid *grid, double gap)
{
    float share = (float)(gap / grid->side);
    for (voxel *cube = grid->voxels; cube < grid->voxels + grid->count; cube++) {
        float margin = share * cube->count;
        int steps[3];
        for (int axis = 0; axis < 3; axis++)
            steps[axis] = (cube->sum[axis] > cube->count - margin) - (cube->sum[axis] < margin);
        bool at_border = cube->count > 0 && (steps[0] | steps[1] | steps[2]) != 0;
        voxel *twin = at_border ? find_twin(grid, cube, steps, gap) : NULL;
        if (!twin)
            continue;
        for (int axis = 0; axis < 3; axis++) {
            twin->sum[axis] *= 1 + cube->count / twin->count;
            twin->view[axis] += cube->view[axis];
        }
        twin->count += cube->count;
        twin->sources |= cube->sources;
        cube->count = 0;
    }
}
