/* Finding the pixels that belong to one solid, and erasing the robot's. */
#ifndef BERTH_ROBOT_SILHOUETTE_H
#define BERTH_ROBOT_SILHOUETTE_H

#include "base/cpu.h"
#include "depth/evidence.h"
#include "robot/solid.h"

/* A rectangle of blocks of 4 x 4 tiles; the ends are just outside it. */
typedef struct block_range {
    int left, top, right, bottom;
} block_range;

static inline block_range blocks_joined(block_range a, block_range b)
{
    return (block_range){a.left < b.left ? a.left : b.left, a.top < b.top ? a.top : b.top,
                         a.right > b.right ? a.right : b.right,
                         a.bottom > b.bottom ? a.bottom : b.bottom};
}

/* A solid as one camera sees it. */
typedef struct silhouette {
    const solid *part;
    berth_pose solid_from_camera;
    float padding;   /* a reading this near is the solid's */
    float growth;    /* and so is one behind the place where its ray comes this near */
    float min_range; /* how far the ray of a "too near" pixel goes */
    float farthest;  /* no point of the padded solid has a greater depth */
    block_range blocks;
} silhouette;

/* `fronts` has 16 values for each block, one for each of its tiles, and the blocks by rows. */
static inline size_t front_index(const pinhole *view, int tile_column, int tile_row)
{
    tiling_level blocks = {.columns = view->levels[0].columns / 4};
    return value_index(&blocks, tile_column, tile_row);
}

/* Sets the solid's pixels in `frame->robot`, and lowers each tile's front to a depth before which
 * none of its rays meets the padded solid. */
DECLARE_KERNEL(void, berth_silhouette_mark, const silhouette *outline, evidence *frame,
               float *fronts);

/* Takes the shadow from the robot's pixels, and their free space from the front on. */
DECLARE_KERNEL(void, berth_silhouette_erase, block_range blocks, const float *fronts,
               evidence *frame);

#endif
