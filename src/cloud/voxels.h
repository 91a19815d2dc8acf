/* A voxel filter: one centroid and one mean view direction for each cube that holds points. */
#ifndef BERTH_CLOUD_VOXELS_H
#define BERTH_CLOUD_VOXELS_H

#include "base/arena.h"
#include "base/cpu.h"
#include "depth/tiling.h"

/* A voxel's position counts sides from the grid's corner, up to this on each axis. */
#define GRID_BITS 20
#define GRID_MIDDLE (1 << (GRID_BITS - 1))

typedef struct voxel {
    uint64_t key;
    float sum[3]; /* of its points, in sides from its least corner */
    float count;
    float view[3];    /* the sum of the unit vectors from viewpoint to point */
    float viewed;     /* the count that `view` accounts for so far */
    uint32_t sources; /* one bit for each viewpoint that gave points */
    int32_t parent;   /* for coarsening */
} voxel;

typedef struct voxel_grid {
    voxel *voxels; /* in the order in which they were first hit */
    int count, capacity;
    int32_t *slots; /* a hash table of indices, plus 1 */
    int slot_bits;
    double side;
    berth_vec3 origin; /* the least corner of the voxel at GRID_MIDDLE */
    bool overflowed;   /* some point was lost, for want of room or range */
} voxel_grid;

size_t berth_voxels_bytes(size_t capacity);

/* The arena says if it failed. */
voxel_grid berth_voxels_take(size_t capacity, berth_arena *arena);

/* Empties the grid and moves its middle near a point. Voxels' corners are multiples of `side`. */
void berth_voxels_reset(voxel_grid *grid, double side, berth_vec3 near);

/* A voxel of level n has a side 2^n times the grid's, and its position counts such sides. */
static inline uint64_t voxel_key(int level, uint32_t x, uint32_t y, uint32_t z)
{
    return (uint64_t)level << 3 * GRID_BITS | (uint64_t)z << 2 * GRID_BITS |
           (uint64_t)y << GRID_BITS | x;
}

static inline int voxel_level(const voxel *cube)
{
    return (int)(cube->key >> 3 * GRID_BITS);
}

static inline uint32_t voxel_position(const voxel *cube, int axis)
{
    return (uint32_t)(cube->key >> axis * GRID_BITS) % (1U << GRID_BITS);
}

/* Finds or adds a voxel. NULL if the grid is full. */
static inline voxel *voxel_at(voxel_grid *grid, uint64_t key)
{
    size_t slot = (size_t)((key ^ key >> 31) * 0x9e3779b97f4a7c15U >> (64 - grid->slot_bits));
    for (; grid->slots[slot]; slot = (slot + 1) & (((size_t)1 << grid->slot_bits) - 1))
        if (grid->voxels[grid->slots[slot] - 1].key == key)
            return &grid->voxels[grid->slots[slot] - 1];
    if (grid->count == grid->capacity) {
        grid->overflowed = true;
        return NULL;
    }
    grid->voxels[grid->count] = (voxel){.key = key};
    grid->slots[slot] = ++grid->count;
    return &grid->voxels[grid->count - 1];
}

/* From the grid's origin. */
berth_vec3 berth_voxel_corner(const voxel_grid *grid, const voxel *cube);
berth_vec3 berth_voxel_centroid(const voxel_grid *grid, const voxel *cube);

/* Points that are not finite are skipped. */
void berth_voxels_add_points(voxel_grid *grid, const berth_vec3 *points, size_t count);

/* A depth image, of which only the points inside a box count. */
typedef struct depth_cloud {
    const pinhole *view;
    berth_pose world_from_camera;
    const float *depths; /* a pyramid of the least; INFINITY for no point */
    berth_vec3 low, high;
} depth_cloud;

DECLARE_KERNEL(void, berth_voxels_add_depths, voxel_grid *grid, const depth_cloud *cloud);

/* Says from where the points that were added since the last call were seen. */
void berth_voxels_set_viewpoint(voxel_grid *grid, int source, berth_vec3 viewpoint);

/* Merges voxels into larger ones, those far from every focus first, until at most `budget` have
 * points. Returns the highest level in use, or -1 if the grid has no room for that. */
int berth_voxels_coarsen(voxel_grid *grid, int budget, const berth_vec3 *focus, size_t focus_count);

/* A surface on the border between voxels gives centroids in next to the same place. This leaves one
 * of any that are within `gap`, which must be well under a side. The last step before reading. */
void berth_voxels_join_twins(voxel_grid *grid, double gap);

#endif
