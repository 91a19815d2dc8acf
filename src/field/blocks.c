/* Finding the blocks near centres, by halving a cube that holds them all. */
#include "field/blocks.h"

#include "base/error.h"
#include "base/vec3.h"

#include <stdlib.h>

#define MOST_CELLS (1 << 20) /* from the origin; a float then still tells an eighth of a cell */
#define SPARE_REACH 1.001    /* of the support, against rounding */

/* With the mesh and the lists, all stays within the limit. */
#define MOST_BLOCKS ((double)BERTH_MAX_FIELD_BYTES / 4 / sizeof(grid_block))

/* The half side, in cells, of a cube about the origin that holds every centre's reach. */
static berth_status find_half_side(const block_grid *grid, int32_t *half, berth_error *error)
{
    const cluster_tree *tree = &grid->field->tree;
    double farthest = 0;
    for (int i = 0; i < tree->centre_count; i++)
        for (int axis = 0; axis < 3; axis++)
            farthest = greater(fabsf(tree->clusters[i / 16].at[axis][i % 16]), farthest);
    double extent = farthest + SPARE_REACH * grid->field->info.support;
    for (*half = 4; (*half - 1) * grid->cell < extent; *half *= 2)
        if (*half == MOST_CELLS)
            return berth_fail(
                error, BERTH_ERROR_LIMIT,
                "the field spans too many cells of %g: use a larger cell, such as %.2g", grid->cell,
                greater(2 * extent / MOST_CELLS, grid->field->info.support / 4));
    return BERTH_OK;
}

static bool is_near_a_centre(const block_grid *grid, block_place place, int32_t side)
{
    float low[3];
    float high[3];
    for (int axis = 0; axis < 3; axis++) {
        low[axis] = grid_coordinate(grid->cell, place.at[axis]);
        high[axis] = grid_coordinate(grid->cell, place.at[axis] + side);
    }
    float reach = (float)(SPARE_REACH * grid->field->info.support);
    return KERNEL(grid->field->level, berth_centre_near_box, grid->field, low, high, reach);
}

/* Replaces each cube by those of its eighths, of this side, that are near a centre. */
static berth_status halve(block_grid *grid, int32_t side, berth_error *error)
{
    block_place *eighths = calloc(8 * grid->count + 1, sizeof *eighths);
    if (!eighths)
        return berth_fail_memory(error);
    size_t count = 0;
    for (size_t i = 0; i < 8 * grid->count; i++) {
        block_place place = grid->places[i / 8];
        for (int axis = 0; axis < 3; axis++)
            place.at[axis] += i >> axis & 1 ? side : 0;
        if (is_near_a_centre(grid, place, side))
            eighths[count++] = place;
    }
    free(grid->places);
    grid->places = eighths;
    grid->count = count;
    return BERTH_OK;
}

/* Cubes much smaller than the support are mostly full of blocks, so the count is known early. */
static berth_status check_count(const block_grid *grid, int32_t side, berth_error *error)
{
    bool mostly_full = side * grid->cell <= grid->field->info.support / 2;
    double blocks = (double)grid->count * (mostly_full ? pow(side / 4.0, 3) : 1);
    if (blocks <= MOST_BLOCKS)
        return BERTH_OK;
    double enough = mostly_full ? grid->cell * cbrt(blocks / MOST_BLOCKS) : grid->cell * side / 4;
    return berth_fail(
        error, BERTH_ERROR_LIMIT,
        "a mesh with cells of %g needs over the limit of %.0f GiB: use a cell of %.2g or more",
        grid->cell, (double)BERTH_MAX_FIELD_BYTES / 0x1p30, 1.5 * enough);
}

static int compare_places(const void *first, const void *second)
{
    const int32_t *a = ((const block_place *)first)->at;
    const int32_t *b = ((const block_place *)second)->at;
    int axis = a[2] != b[2] ? 2 : a[1] != b[1];
    return (a[axis] > b[axis]) - (a[axis] < b[axis]);
}

berth_status berth_blocks_sample(block_grid *grid, float threshold, berth_error *error)
{
    int32_t half = 0;
    BERTH_TRY(find_half_side(grid, &half, error));
    grid->places = malloc(sizeof *grid->places);
    if (!grid->places)
        return berth_fail_memory(error);
    grid->places[0] = (block_place){{-half, -half, -half}};
    grid->count = 1;
    for (int32_t side = half; side >= 4; side /= 2) {
        BERTH_TRY(halve(grid, side, error));
        BERTH_TRY(check_count(grid, side, error));
    }
    qsort(grid->places, grid->count, sizeof *grid->places, compare_places);

    grid->blocks = calloc(grid->count + 1, sizeof *grid->blocks);
    if (!grid->blocks)
        return berth_fail_memory(error);
    for (size_t i = 0; i < grid->count; i++)
        KERNEL(grid->field->level, berth_block_sample, grid, i, threshold);
    return BERTH_OK;
}

const grid_block *berth_blocks_find(const block_grid *grid, block_place place)
{
    const block_place *found =
        bsearch(&place, grid->places, grid->count, sizeof place, compare_places);
    return found ? &grid->blocks[found - grid->places] : NULL;
}
