#include "field/blocks.h"
#include "field/kernel_lanes.h"

bool THIS_LEVEL(berth_centre_near_box)(const berth_field *field, const float *low,
                                       const float *high, float reach)
{
    cluster_walk walk;
    walk_start(&walk, &field->tree, low, high, reach);
    int first = 0;
    for (unsigned near; (near = walk_next(&walk, &first));)
        for (; near; near &= near - 1) {
            const cluster *group = &field->tree.clusters[first + __builtin_ctz(near)];
            if (boxes_near(group->at, group->at, low, high, reach))
                return true;
        }
    return false;
}

/* A block as four layers of 16 points. */
typedef struct block_layers {
    vfloat x[16 / LANES], y[16 / LANES];
    float z[4];
    vfloat sums[4][16 / LANES];
} block_layers;

LANES_INLINE void add_centres(block_layers *layers, const cluster *group, const float *weights,
                              unsigned members, float inverse_support)
{
    _Alignas(64) float heights_squared[4][16];
    for (int z = 0; z < 4; z++)
        FOR_16_LANES (lane) {
            vfloat dz = layers->z[z] - v_load(group->at[2] + lane);
            v_store(heights_squared[z] + lane, LEAST_SQUARE + dz * dz);
        }
    for (; members; members &= members - 1) {
        int member = __builtin_ctz(members);
        FOR_16_LANES (lane) {
            vfloat dx = layers->x[lane / LANES] - group->at[0][member];
            vfloat dy = layers->y[lane / LANES] - group->at[1][member];
            vfloat flat = dx * dx + dy * dy;
#pragma GCC unroll 4
            for (int z = 0; z < 4; z++) {
                vfloat close = closeness(flat + heights_squared[z][member], inverse_support);
                layers->sums[z][lane / LANES] += weights[member] * wendland(close);
            }
        }
    }
}

LANES_INLINE void add_near_centres(const berth_field *field, const float *low, const float *high,
                                   block_layers *layers)
{
    float support = (float)field->info.support;
    float inverse = 1 / support;
    cluster_walk walk;
    walk_start(&walk, &field->tree, low, high, support);
    int first = 0;
    for (unsigned near; (near = walk_next(&walk, &first));)
        for (; near; near &= near - 1) {
            int index = first + __builtin_ctz(near);
            const cluster *group = &field->tree.clusters[index];
            add_centres(layers, group, field->weights + 16 * (size_t)index,
                        boxes_near(group->at, group->at, low, high, support), inverse);
        }
}

void THIS_LEVEL(berth_block_sample)(const block_grid *grid, size_t index, float threshold)
{
    const int32_t *at = grid->places[index].at;
    float xs[16];
    float ys[16];
    for (int i = 0; i < 16; i++) {
        xs[i] = grid_coordinate(grid->cell, at[0] + i % 4);
        ys[i] = grid_coordinate(grid->cell, at[1] + i / 4);
    }
    block_layers layers = {0};
    for (int z = 0; z < 4; z++)
        layers.z[z] = grid_coordinate(grid->cell, at[2] + z);
    FOR_16_LANES (lane) {
        layers.x[lane / LANES] = v_load(xs + lane);
        layers.y[lane / LANES] = v_load(ys + lane);
    }
    add_near_centres(grid->field, (const float[]){xs[0], ys[0], layers.z[0]},
                     (const float[]){xs[15], ys[15], layers.z[3]}, &layers);

    grid_block *block = &grid->blocks[index];
    block->inside = 0;
    for (int z = 0; z < 4; z++)
        FOR_16_LANES (lane) {
            vfloat sums = layers.sums[z][lane / LANES];
            int point = 16 * z + lane;
            v_store(block->sums + point, sums);
            block->inside |= (uint64_t)m_bits(v_at_most(v_all(threshold), sums)) << point;
        }
}
