/* A tile's pixels fall into few voxels, so they are summed in the lanes before they are hashed. */
#include "base/lanes.h"
#include "cloud/voxels.h"
#include "depth/grid_rays.h"

#define INSIDE_BY 1e-4 /* a point on the box's side is where a shadow enters it, not a surface */

/* Fixed point, so that the sums of a tile's two axes fit one integer. */
#define FRACTION_BITS 11

typedef struct tile_points {
    _Alignas(64) int32_t position[3][16];
    int32_t xy[16], z_and_one[16]; /* fractions of a side; the 1 counts the point */
    unsigned present;
} tile_points;

LANES_INLINE void locate_points(const grid_rays *rays, const float *depths, int u, int v,
                                tile_points *points, bool *out_of_range)
{
    points->present = 0;
    FOR_16_LANES (lane) {
        vfloat depth = v_load(depths + lane);
        vmask present = v_less(depth, v_all(INFINITY));
        vmask in_range = present;
        vint fractions[3];
        for (int axis = 0; axis < 3; axis++) {
            vfloat sides = GRID_COORDINATE(rays, axis, (float)u + v_tile_column(lane),
                                           (float)v + v_tile_row(lane), depth);
            present = m_and(present, m_and(v_less(v_all(rays->low[axis]), sides),
                                           v_less(sides, v_all(rays->high[axis]))));
            in_range = m_and(in_range, v_less(v_abs(sides), v_all(GRID_MIDDLE - 1)));
            sides = v_select(in_range, sides, v_all(0));
            vint whole = i_truncate(sides);
            whole = i_select(v_less(sides, v_from_int(whole)), whole - 1, whole);
            i_store(points->position[axis] + lane, whole + GRID_MIDDLE);
            fractions[axis] = i_min(i_truncate((sides - v_from_int(whole)) * (1 << FRACTION_BITS)),
                                    i_all((1 << FRACTION_BITS) - 1));
        }
        i_store(points->xy + lane, fractions[0] + (fractions[1] << 16));
        i_store(points->z_and_one + lane, fractions[2] + (1 << 16));
        points->present |= m_bits(present) << lane;
        *out_of_range |= m_bits(m_and(present, m_not(in_range))) != 0;
    }
}

/* Adds all the points that share a voxel with the first, and takes them off the tile. */
LANES_INLINE void add_first_voxel(voxel_grid *grid, tile_points *points)
{
    int first = __builtin_ctz(points->present);
    vint xy = i_all(0);
    vint z_and_count = i_all(0);
    FOR_16_LANES (lane) {
        vmask same = m_from_bits(points->present >> lane);
        for (int axis = 0; axis < 3; axis++)
            same = m_and(same, i_equal(i_load(points->position[axis] + lane),
                                       i_all(points->position[axis][first])));
        xy = i_select(same, xy + i_load(points->xy + lane), xy);
        z_and_count = i_select(same, z_and_count + i_load(points->z_and_one + lane), z_and_count);
        points->present &= ~(m_bits(same) << lane);
    }
    voxel *cube = voxel_at(grid, voxel_key(0, (uint32_t)points->position[0][first],
                                           (uint32_t)points->position[1][first],
                                           (uint32_t)points->position[2][first]));
    if (!cube)
        return;
    int32_t packed[2] = {i_sum(xy), i_sum(z_and_count)};
    float count = (float)(packed[1] >> 16);
    const int32_t sums[3] = {packed[0] & 0xffff, packed[0] >> 16, packed[1] & 0xffff};
    for (int axis = 0; axis < 3; axis++)
        cube->sum[axis] += ((float)sums[axis] + count / 2) * (1.0f / (1 << FRACTION_BITS));
    cube->count += count;
}

void THIS_LEVEL(berth_voxels_add_depths)(voxel_grid *grid, const depth_cloud *cloud)
{
    const pinhole *view = cloud->view;
    berth_vec3 margin = vec3(INSIDE_BY, INSIDE_BY, INSIDE_BY);
    grid_rays rays = grid_rays_of(cloud->view, &cloud->world_from_camera, grid->origin, grid->side,
                                  vec3_add(cloud->low, margin), vec3_sub(cloud->high, margin));
    for (int row = 0; row < view->levels[0].rows && !grid->overflowed; row++)
        for (int column = 0; column < view->levels[0].columns; column++) {
            if (isinf(cloud->depths[value_index(&view->levels[1], column, row)]))
                continue;
            tile_points points;
            locate_points(&rays, cloud->depths + tile_index(view->levels, column, row), 4 * column,
                          4 * row, &points, &grid->overflowed);
            while (points.present)
                add_first_voxel(grid, &points);
        }
}
