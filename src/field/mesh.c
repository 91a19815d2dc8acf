/* Marching cubes over the blocks near centres. Each grid point is sampled once and each crossed
 * edge gets one vertex, so neighbouring cubes cannot disagree. */
#include "base/error.h"
#include "base/vec3.h"
#include "field/blocks.h"
#include "field/cube_cases.h"

#include <stdlib.h>

/* Shares of a cell. */
#define OFF_THE_ENDS (1.0 / 512) /* keeps vertices apart when a sample equals the level */
#define LAST_STEP (1.0 / 16)     /* after so short a Newton step, the error is about its square */

#define MOST_STEPS 12

typedef struct marcher {
    block_grid grid;
    double threshold; /* the sum of weight * kernel at the level */
    cube_case cases[CUBE_CASES];
    berth_surface *surface;
} marcher;

/* A block and the seven after it, numbered like a cube's corners. */
typedef struct neighbourhood {
    const grid_block *blocks[8];
    uint64_t inside[8]; /* for each corner, the block's cubes in which it is inside */
    uint64_t cut;       /* the cubes that the surface passes through */
} neighbourhood;

/* The mask of the points one step along an axis, of which the last come from the next block. */
static uint64_t step_along(uint64_t own, uint64_t next, int axis)
{
    static const uint64_t last[3] = {0x8888888888888888, 0xf000f000f000f000, 0xffff000000000000};
    int stride = 1 << 2 * axis;
    return (own >> stride & ~last[axis]) | (next << 3 * stride & last[axis]);
}

static uint64_t inside_at_corner(const neighbourhood *near, int corner)
{
    uint64_t masks[8];
    for (int i = 0; i < 8; i++)
        masks[i] = near->blocks[i]->inside;
    for (int axis = 0, bit = 1; axis < 3; axis++, bit *= 2)
        for (int i = 0; corner & bit && i < 8; i += 2 * bit)
            masks[i] = step_along(masks[i], masks[i + bit], axis);
    return masks[0];
}

static neighbourhood neighbourhood_of(const block_grid *grid, size_t index)
{
    static const grid_block out_of_reach = {0};
    neighbourhood near = {.blocks = {&grid->blocks[index]}};
    for (int i = 1; i < 8; i++) {
        block_place place = grid->places[index];
        for (int axis = 0; axis < 3; axis++)
            place.at[axis] += 4 * (i >> axis & 1);
        const grid_block *found = berth_blocks_find(grid, place);
        near.blocks[i] = found ? found : &out_of_reach;
    }
    for (int corner = 0; corner < 8; corner++) {
        near.inside[corner] = inside_at_corner(&near, corner);
        near.cut |= near.inside[corner] ^ near.inside[0];
    }
    return near;
}

typedef struct grid_point {
    const grid_block *block;
    int point;
} grid_point;

static grid_point corner_of(const neighbourhood *near, int cube, int corner)
{
    int block = 0;
    int point = 0;
    for (int axis = 0; axis < 3; axis++) {
        int position = (cube >> 2 * axis & 3) + (corner >> axis & 1);
        block |= position / 4 << axis;
        point |= position % 4 << 2 * axis;
    }
    return (grid_point){near->blocks[block], point};
}

static const cube_case *case_of(const marcher *m, const neighbourhood *near, int cube)
{
    unsigned inside = 0;
    for (int corner = 0; corner < 8; corner++)
        inside |= (unsigned)(near->inside[corner] >> cube & 1) << corner;
    return &m->cases[inside];
}

/* Numbers the crossed edges, and takes the surface's memory. */
static berth_status lay_out(marcher *m, berth_error *error)
{
    size_t vertices = 0;
    size_t triangles = 0;
    for (size_t i = 0; i < m->grid.count; i++) {
        neighbourhood near = neighbourhood_of(&m->grid, i);
        grid_block *block = &m->grid.blocks[i];
        block->is_cut = near.cut != 0;
        for (int axis = 0; axis < 3; axis++) {
            block->crossed[axis] = near.inside[0] ^ near.inside[1 << axis];
            block->first_vertex[axis] = (uint32_t)vertices;
            vertices += (size_t)__builtin_popcountll(block->crossed[axis]);
        }
        for (uint64_t cubes = near.cut; cubes; cubes &= cubes - 1)
            triangles += case_of(m, &near, __builtin_ctzll(cubes))->triangle_count;
    }
    double bytes =
        (double)vertices * 2 * sizeof(berth_vec3) + (double)triangles * 3 * sizeof(uint32_t);
    if (bytes > (double)BERTH_MAX_FIELD_BYTES / 2)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "%zu triangles need too much memory: use a larger cell", triangles);
    berth_surface *surface = m->surface;
    surface->vertices = calloc(vertices + 1, sizeof *surface->vertices);
    surface->normals = calloc(vertices + 1, sizeof *surface->normals);
    surface->triangles = calloc(3 * triangles + 1, sizeof *surface->triangles);
    return surface->vertices && surface->normals && surface->triangles ? BERTH_OK
                                                                       : berth_fail_memory(error);
}

/* Finds the level on an edge from a point inside to one outside, by Newton steps that fall back on
 * halving. `share` is the first guess. */
static void add_vertex(const marcher *m, berth_vec3 inner, berth_vec3 outer, double share)
{
    const berth_field *field = m->grid.field;
    berth_vec3 edge = vec3_sub(outer, inner);
    double last_step = LAST_STEP * lesser(field->info.support / 4 / m->grid.cell, 1);
    double low = 0;
    double high = 1;
    kernel_sums sums;
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        KERNEL(field->level, berth_field_sums, field, vec3_add_scaled(inner, edge, share), 1,
               &sums);
        double excess = sums.value - m->threshold;
        *(excess >= 0 ? &low : &high) = share;
        double fall = -vec3_dot(vec3_from_floats(sums.gradient), edge);
        double step = fall > 0 ? excess / fall : INFINITY;
        bool bracketed = share + step >= low && share + step <= high;
        share = bracketed ? share + step : (low + high) / 2;
        if (bracketed && fabs(step) < last_step)
            break;
    }
    berth_surface *surface = m->surface;
    size_t index = surface->vertex_count++;
    surface->vertices[index] =
        vec3_add_scaled(inner, edge, clamp(share, OFF_THE_ENDS, 1 - OFF_THE_ENDS));
    surface->normals[index] = vec3_unit_or(vec3_scale(vec3_from_floats(sums.gradient), -1),
                                           vec3_scale(edge, 1 / m->grid.cell));
}

static berth_vec3 corner_in_world(const block_grid *grid, size_t index, int cube, int corner)
{
    double cells[3];
    for (int axis = 0; axis < 3; axis++)
        cells[axis] = grid->places[index].at[axis] + (cube >> 2 * axis & 3) + (corner >> axis & 1);
    return vec3_add_scaled(grid->field->origin, vec3(cells[0], cells[1], cells[2]), grid->cell);
}

static double sum_at(grid_point at)
{
    return at.block->sums[at.point];
}

static void add_vertices(const marcher *m, size_t index, const neighbourhood *near)
{
    for (int axis = 0; axis < 3; axis++)
        for (uint64_t edges = near->blocks[0]->crossed[axis]; edges; edges &= edges - 1) {
            int cube = __builtin_ctzll(edges);
            int inner = near->inside[0] >> cube & 1 ? 0 : 1 << axis;
            int outer = inner ^ 1 << axis;
            double inner_sum = sum_at(corner_of(near, cube, inner));
            double share =
                (inner_sum - m->threshold) / (inner_sum - sum_at(corner_of(near, cube, outer)));
            add_vertex(m, corner_in_world(&m->grid, index, cube, inner),
                       corner_in_world(&m->grid, index, cube, outer), clamp(share, 0, 1));
        }
}

static uint32_t vertex_on(const neighbourhood *near, int cube, int edge)
{
    grid_point owner = corner_of(near, cube, edge_corner(edge));
    uint64_t before = owner.block->crossed[edge_axis(edge)] & (((uint64_t)1 << owner.point) - 1);
    return owner.block->first_vertex[edge_axis(edge)] + (uint32_t)__builtin_popcountll(before);
}

static void add_triangles(const marcher *m, const neighbourhood *near)
{
    berth_surface *surface = m->surface;
    for (uint64_t cubes = near->cut; cubes; cubes &= cubes - 1) {
        int cube = __builtin_ctzll(cubes);
        const cube_case *shape = case_of(m, near, cube);
        for (int i = 0; i < shape->triangle_count; i++) {
            uint32_t *triangle = &surface->triangles[3 * surface->triangle_count++];
            for (int k = 0; k < 3; k++)
                triangle[k] = vertex_on(near, cube, shape->edges[i][k]);
        }
    }
}

static berth_status march(marcher *m, berth_error *error)
{
    for (unsigned inside = 0; inside < CUBE_CASES; inside++)
        m->cases[inside] = berth_cube_case(inside);
    BERTH_TRY(berth_blocks_sample(&m->grid, (float)m->threshold, error));
    BERTH_TRY(lay_out(m, error));
    for (size_t i = 0; i < m->grid.count; i++) {
        if (!m->grid.blocks[i].is_cut)
            continue;
        neighbourhood near = neighbourhood_of(&m->grid, i);
        add_vertices(m, i, &near);
        add_triangles(m, &near);
    }
    return BERTH_OK;
}

berth_status berth_field_surface(const berth_field *field, double level, double cell,
                                 berth_surface *surface, berth_error *error)
{
    BERTH_NEED(surface, error);
    *surface = (berth_surface){0};
    BERTH_NEED(field, error);
    double threshold = 1 - level / field->info.offset;
    if (!(threshold > 0) || !isfinite(level))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the level is %g: it must be a number below the offset, %g", level,
                          field->info.offset);
    if (!(cell >= 1e-6 && cell <= 1e3))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the cell is %g: it must be from 1e-06 to 1000", cell);

    marcher m = {.grid = {.field = field, .cell = cell},
                 .threshold = lesser(threshold, 1e30),
                 .surface = surface};
    berth_status status = field->info.centres > 0 ? march(&m, error) : BERTH_OK;
    free(m.grid.places);
    free(m.grid.blocks);
    if (status != BERTH_OK)
        berth_surface_free(surface);
    return status;
}
