/* A field's sums on a regular grid, kept only in the blocks of 4 x 4 x 4 points near a centre.
 *
 * Point x + 4 y + 16 z of a block owns the cube and the three edges that start at it. Whatever
 * touches a point with a sum above 0 has its owner in some block. */
#ifndef BERTH_FIELD_BLOCKS_H
#define BERTH_FIELD_BLOCKS_H

#include "field/field.h"

typedef struct block_place {
    int32_t at[3]; /* of its least point, in cells from the field's origin */
} block_place;

/* Each mask has a bit for every point. */
typedef struct grid_block {
    float sums[64];
    uint64_t inside;
    bool is_cut;              /* the surface passes through one of its cubes */
    uint64_t crossed[3];      /* the edges along each axis that have one end inside */
    uint32_t first_vertex[3]; /* of those edges */
} grid_block;

typedef struct block_grid {
    const berth_field *field;
    double cell;
    size_t count;
    block_place *places; /* sorted; release with free() */
    grid_block *blocks;  /* the same */
} block_grid;

static inline float grid_coordinate(double cell, int32_t at)
{
    return (float)(cell * at);
}

/* Given the field and the cell, fills the rest. A point is inside if its sum reaches `threshold`.
 * The caller frees the arrays, also after a failure. */
berth_status berth_blocks_sample(block_grid *grid, float threshold, berth_error *error);

/* NULL if the grid has no block there. */
const grid_block *berth_blocks_find(const block_grid *grid, block_place place);

DECLARE_KERNEL(bool, berth_centre_near_box, const berth_field *field, const float *low,
               const float *high, float reach);

/* Fills a block's sums and which points are inside. */
DECLARE_KERNEL(void, berth_block_sample, const block_grid *grid, size_t index, float threshold);

#endif
