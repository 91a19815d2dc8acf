#include "robot/speckle.h"

#include "base/vec3.h"

#include <string.h>

#define MAX_ISLAND_PIXELS 16384 /* a larger island is kept, whatever its area */
#define LENGTH_PER_SIZE 3.0     /* a longer one is a wire or a rod */
#define LEAD_PER_SIZE 3.0       /* one further in front of the padded robot does not touch it */
#define LEAST_JUMP 0.02         /* in depth between neighbours that are not connected */
#define JUMP_PER_WIDTH 8.0      /* the same, in widths of a pixel */

typedef struct pixel {
    int16_t u, v;
} pixel;

struct speckle_finder {
    const pinhole *view;
    double size;
    /* Planes of bits. */
    uint16_t *shore; /* beside the robot's pixels */
    uint16_t *taken; /* in the island that is being filled */
    uint16_t *kept;  /* in one that is no speckle */
    pixel *island;
    int count;
};

speckle_finder *berth_speckle_create(const pinhole *view, double size, berth_arena *arena)
{
    speckle_finder made = {.view = view,
                           .size = size,
                           .shore = arena_array(arena, uint16_t, tile_count(view)),
                           .taken = arena_array(arena, uint16_t, tile_count(view)),
                           .kept = arena_array(arena, uint16_t, tile_count(view)),
                           .island = arena_array(arena, pixel, MAX_ISLAND_PIXELS)};
    return arena->failed ? NULL : berth_arena_copy(arena, &made, 1, sizeof made);
}

static void flip_bit(uint16_t *bits, size_t index)
{
    bits[index / 16] ^= (uint16_t)(1U << index % 16);
}

static void take(speckle_finder *finder, int u, int v)
{
    finder->island[finder->count++] = (pixel){(int16_t)u, (int16_t)v};
    flip_bit(finder->taken, pixel_index(finder->view, u, v));
}

/* Takes the neighbours that continue a pixel's surface. False if the island cannot be a speckle. */
static bool spread(speckle_finder *finder, const evidence *frame, pixel from, float depth)
{
    const pinhole *view = finder->view;
    float jump = (float)greater(LEAST_JUMP, JUMP_PER_WIDTH * depth / view->fx);
    for (int v = from.v - 1; v <= from.v + 1; v++)
        for (int u = from.u - 1; u <= from.u + 1; u++) {
            if (u < 0 || v < 0 || u >= view->width || v >= view->height)
                return false; /* it may go on outside the image */
            size_t index = pixel_index(view, u, v);
            if (!(fabsf(frame->shadow[index] - depth) <= jump) || bit_at(frame->robot, index) ||
                bit_at(finder->taken, index))
                continue;
            if (bit_at(finder->kept, index) || finder->count == MAX_ISLAND_PIXELS)
                return false;
            take(finder, u, v);
        }
    return true;
}

/* Fills the island round a pixel, as far as it takes to tell whether it is small. */
static bool island_is_small(speckle_finder *finder, const evidence *frame, int u, int v)
{
    const pinhole *view = finder->view;
    double area_left = finder->size * finder->size * view->fx * view->fy;
    double longest = LENGTH_PER_SIZE * finder->size;
    berth_vec3 low = vec3(INFINITY, INFINITY, INFINITY);
    berth_vec3 high = vec3_scale(low, -1);
    finder->count = 0;
    take(finder, u, v);
    for (int done = 0; done < finder->count; done++) {
        pixel at = finder->island[done];
        float depth = frame->shadow[pixel_index(view, at.u, at.v)];
        berth_vec3 point = vec3_scale(pixel_ray(view, at.u, at.v), depth);
        low = vec3_min(low, point);
        high = vec3_max(high, point);
        area_left -= depth * depth;
        if (area_left <= 0 || vec3_distance_squared(low, high) > longest * longest ||
            !spread(finder, frame, at, depth))
            return false;
    }
    return true;
}

static void judge_island(speckle_finder *finder, evidence *frame, int u, int v, block_range *blocks)
{
    bool small = island_is_small(finder, frame, u, v);
    for (int i = 0; i < finder->count; i++) {
        pixel at = finder->island[i];
        size_t index = pixel_index(finder->view, at.u, at.v);
        flip_bit(finder->taken, index);
        flip_bit(small ? frame->robot : finder->kept, index);
        if (small)
            *blocks = blocks_joined(
                *blocks, (block_range){at.u / 16, at.v / 16, at.u / 16 + 1, at.v / 16 + 1});
    }
}

/* The pixels of a tile that are not the robot's, but share a side with one that is. */
static uint16_t shore_of(const tiling_level *tiles, const uint16_t *robot, int column, int row)
{
    const uint16_t *here = robot + tile_index(tiles, column, row) / 16;
    unsigned bits = *here;
    unsigned beside = (bits << 1 & 0xEEEE) | (bits >> 1 & 0x7777) | bits << 4 | bits >> 4;
    if (column > 0)
        beside |= here[-1] >> 3 & 0x1111;
    if (column + 1 < tiles->columns)
        beside |= (here[1] & 0x1111U) << 3;
    if (row > 0)
        beside |= here[-tiles->columns] >> 12;
    if (row + 1 < tiles->rows)
        beside |= (here[tiles->columns] & 0xFU) << 12;
    return (uint16_t)(beside & ~bits);
}

static void search_tile(speckle_finder *finder, evidence *frame, int column, int row, float front,
                        block_range *blocks)
{
    size_t first = tile_index(&finder->view->levels[0], column, row);
    float nearest = (float)greater(front - LEAD_PER_SIZE * finder->size, 0);
    for (unsigned shore = finder->shore[first / 16]; shore; shore &= shore - 1) {
        int lane = __builtin_ctz(shore);
        size_t index = first + (size_t)lane;
        float depth = frame->shadow[index];
        if (depth > nearest && depth < INFINITY && !bit_at(finder->kept, index) &&
            !bit_at(frame->robot, index))
            judge_island(finder, frame, 4 * column + lane % 4, 4 * row + lane / 4, blocks);
    }
}

block_range berth_speckle_mark(speckle_finder *finder, block_range blocks, const float *fronts,
                               evidence *frame)
{
    const pinhole *view = finder->view;
    const tiling_level *tiles = &view->levels[0];
    block_range grown = blocks;
    memset(finder->kept, 0, tile_count(view) * sizeof *finder->kept);
    for (int row = 4 * blocks.top; row < 4 * blocks.bottom; row++)
        for (int column = 4 * blocks.left; column < 4 * blocks.right; column++)
            finder->shore[row * tiles->columns + column] =
                shore_of(tiles, frame->robot, column, row);
    for (int row = 4 * blocks.top; row < 4 * blocks.bottom; row++)
        for (int column = 4 * blocks.left; column < 4 * blocks.right; column++)
            if (finder->shore[row * tiles->columns + column])
                search_tile(finder, frame, column, row, fronts[front_index(view, column, row)],
                            &grown);
    return grown;
}
