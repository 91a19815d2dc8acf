/* Fitting a voxel grid to a budget. Its voxels become the leaves of an octree. A node's urge to
 * merge is its distance from the focus over its side, so a child always merges before its parent,
 * and one threshold on the urge settles them all. */
#include "base/vec3.h"
#include "cloud/voxels.h"

#define HIGHEST_LEVEL 15
#define NEAR_THE_FOCUS 0.05 /* keeps the urge above 0 */

/* Until it merges, an inner node has no points, and these fields are free. */
#define URGE(node) ((node)->viewed)
#define CHILDREN(node) ((node)->sources)

static float urge_of(const voxel_grid *grid, const voxel *node, const berth_vec3 *focus,
                     size_t focus_count)
{
    double side = grid->side * (1 << voxel_level(node));
    berth_vec3 low = vec3_add(grid->origin, berth_voxel_corner(grid, node));
    berth_vec3 high = vec3_add(low, vec3(side, side, side));
    double least = 1e30;
    for (size_t i = 0; i < focus_count; i++)
        least =
            lesser(vec3_distance_squared(focus[i], vec3_min(vec3_max(focus[i], low), high)), least);
    return (float)((sqrt(least) + NEAR_THE_FOCUS) / side);
}

/* Adds levels until one fits the budget. False if there is no room. */
static bool grow_tree(voxel_grid *grid, int budget, const berth_vec3 *focus, size_t focus_count)
{
    int first = 0;
    for (int level = 1; grid->count - first > budget; level++) {
        int end = grid->count;
        for (voxel *child = grid->voxels + first; child < grid->voxels + end; child++) {
            voxel *node = level > HIGHEST_LEVEL
                              ? NULL
                              : voxel_at(grid, voxel_key(level, voxel_position(child, 0) / 2,
                                                         voxel_position(child, 1) / 2,
                                                         voxel_position(child, 2) / 2));
            if (!node)
                return false;
            if (CHILDREN(node)++ == 0)
                URGE(node) = urge_of(grid, node, focus, focus_count);
            child->parent = (int32_t)(node - grid->voxels);
        }
        first = end;
    }
    return true;
}

/* The highest threshold at which enough voxels go. */
static float find_threshold(const voxel_grid *grid, int leaves, int budget)
{
    float enough = 0;
    float too_few = 1e30f;
    for (int halving = 0; halving < 32; halving++) {
        float trial = sqrtf(enough + 1e-30f) * sqrtf(too_few);
        int left = leaves;
        for (const voxel *node = grid->voxels + leaves; node < grid->voxels + grid->count; node++)
            left -= URGE(node) >= trial ? (int)CHILDREN(node) - 1 : 0;
        *(left <= budget ? &enough : &too_few) = trial;
    }
    return enough;
}

static void merge_into(voxel *node, voxel *child)
{
    for (int axis = 0; axis < 3; axis++) {
        node->sum[axis] +=
            (child->sum[axis] + child->count * (float)(voxel_position(child, axis) % 2)) / 2;
        node->view[axis] += child->view[axis];
    }
    node->sources = node->count > 0 ? node->sources | child->sources : child->sources;
    node->count += child->count;
    child->count = 0;
}

int berth_voxels_coarsen(voxel_grid *grid, int budget, const berth_vec3 *focus, size_t focus_count)
{
    int leaves = grid->count;
    if (leaves <= budget)
        return 0;
    if (!grow_tree(grid, budget, focus, focus_count))
        return -1;
    float threshold = find_threshold(grid, leaves, budget);
    int highest = 0;
    for (voxel *child = grid->voxels; child < grid->voxels + grid->count; child++) {
        if (child->count == 0)
            continue;
        if (child->parent > 0 && URGE(&grid->voxels[child->parent]) >= threshold)
            merge_into(&grid->voxels[child->parent], child);
        else
            highest = voxel_level(child);
    }
    return highest;
}
