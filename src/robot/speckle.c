/* An island is a set of readings, none of them the robot's, that continue each other's surface. It
 * is a speckle if it borders on the robot's pixels and is small, unless it is a wire that sticks
 * out or stands well in front of the robot: those are real, and their shadows matter. */
#include "robot/speckle.h"

#include "base/vec3.h"

#include <string.h>

#define MAX_ISLAND_PIXELS 16384 /* a larger island is kept, whatever its area */
#define LENGTH_PER_SIZE 3.0 /* how much longer than its border with the robot a speckle may be */
#define LEAD_PER_SIZE 2.0   /* how far in front of the padded robot it may come */
#define LEAST_JUMP 0.02     /* in depth between neighbours that are not connected */
#define JUMP_PER_WIDTH 8.0  /* the same, in widths of a pixel */

typedef struct pixel {
    int16_t u, v;
    uint32_t index;
} pixel;

struct speckle_finder {
    const pinhole *view;
    double size;
    float jump_per_depth;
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
                           .jump_per_depth = (float)(JUMP_PER_WIDTH / lesser(view->fx, view->fy)),
                           .shore = arena_array(arena, uint16_t, tile_count(view)),
                           .taken = arena_array(arena, uint16_t, tile_count(view)),
                           .kept = arena_array(arena, uint16_t, tile_count(view)),
                           .island = arena_array(arena, pixel, MAX_ISLAND_PIXELS)};
    return arena->failed ? NULL : berth_arena_copy(arena, &made, 1, sizeof made);
}

static uint16_t bit_of(size_t index)
{
    return (uint16_t)(1U << index % 16);
}

static bool continues(const speckle_finder *finder, float depth, float other)
{
    float jump = finder->jump_per_depth * depth;
    return fabsf(other - depth) <= (jump > (float)LEAST_JUMP ? jump : (float)LEAST_JUMP);
}

static void take(speckle_finder *finder, int u, int v, size_t index)
{
    finder->island[finder->count++] = (pixel){(int16_t)u, (int16_t)v, (uint32_t)index};
    finder->taken[index / 16] |= bit_of(index);
}

/* Takes the neighbours that continue a pixel's surface. False if the island cannot be a speckle. */
static bool spread(speckle_finder *finder, const evidence *frame, pixel from)
{
    const pinhole *view = finder->view;
    for (int v = from.v - (from.v > 0); v <= from.v + 1 && v < view->height; v++)
        for (int u = from.u - (from.u > 0); u <= from.u + 1 && u < view->width; u++) {
            size_t index = pixel_index(view, u, v);
            if (((frame->robot[index / 16] | finder->taken[index / 16]) & bit_of(index)) ||
                !continues(finder, frame->shadow[from.index], frame->shadow[index]))
                continue;
            if (bit_at(finder->kept, index) || finder->count == MAX_ISLAND_PIXELS)
                return false;
            take(finder, u, v, index);
        }
    return true;
}

/* Fills the island from its first pixel. False as soon as it is too large or too near. */
static bool fill_small_island(speckle_finder *finder, const evidence *frame, float nearest)
{
    double area_left = finder->size * finder->size * finder->view->fx * finder->view->fy;
    for (int done = 0; done < finder->count; done++) {
        float depth = frame->shadow[finder->island[done].index];
        area_left -= depth * depth;
        if (area_left <= 0 || depth <= nearest || !spread(finder, frame, finder->island[done]))
            return false;
    }
    return true;
}

static bool sticks_out(const speckle_finder *finder, const evidence *frame)
{
    const pinhole *view = finder->view;
    berth_vec3 low = vec3(INFINITY, INFINITY, 1);
    berth_vec3 high = vec3(-INFINITY, -INFINITY, 1);
    int border = 0;
    for (const pixel *at = finder->island; at < finder->island + finder->count; at++) {
        low = vec3_min(low, pixel_ray(view, at->u, at->v));
        high = vec3_max(high, pixel_ray(view, at->u, at->v));
        border += bit_at(finder->shore, at->index);
    }
    /* A slanted border is longer than its count of pixels. */
    double beyond_border = vec3_distance(low, high) - sqrt(2) * border / view->fx;
    return beyond_border * frame->shadow[finder->island[0].index] > LENGTH_PER_SIZE * finder->size;
}

static void judge_island(speckle_finder *finder, evidence *frame, float nearest,
                         block_range *blocks)
{
    bool speckle = fill_small_island(finder, frame, nearest) && !sticks_out(finder, frame);
    uint16_t *verdicts = speckle ? frame->robot : finder->kept;
    for (const pixel *at = finder->island; at < finder->island + finder->count; at++) {
        finder->taken[at->index / 16] = 0;
        verdicts[at->index / 16] |= bit_of(at->index);
        if (speckle)
            *blocks = blocks_joined(
                *blocks, (block_range){at->u / 16, at->v / 16, at->u / 16 + 1, at->v / 16 + 1});
    }
    finder->count = 0;
}

/* The least front of a tile and its four neighbours. One of them holds the robot's pixel. */
static float front_near(const pinhole *view, const float *fronts, int column, int row)
{
    const tiling_level *tiles = &view->levels[0];
    double front = fronts[front_index(view, column, row)];
    front = lesser(front, fronts[front_index(view, column - (column > 0), row)]);
    front = lesser(front, fronts[front_index(view, column + (column + 1 < tiles->columns), row)]);
    front = lesser(front, fronts[front_index(view, column, row - (row > 0))]);
    return (float)lesser(front, fronts[front_index(view, column, row + (row + 1 < tiles->rows))]);
}

/* Most of the shore is the background. Once one pixel of it is kept, so are those of the same tile
 * that it leads to, without filling an island for each. */
static void keep_rest_of_tile(speckle_finder *finder, const evidence *frame, size_t index)
{
    const float *depths = frame->shadow + index / 16 * 16;
    unsigned alike = 0;
    for (int lane = 0; lane < 16; lane++)
        alike |= (unsigned)continues(finder, frame->shadow[index], depths[lane]) << lane;
    alike &= ~frame->robot[index / 16];
    unsigned reached = bit_of(index);
    for (int step = 0; step < 6; step++)
        reached |= beside_in_tile(reached) & alike;
    finder->kept[index / 16] |= (uint16_t)reached;
}

static void search_tile(speckle_finder *finder, evidence *frame, const float *fronts, int column,
                        int row, block_range *blocks)
{
    size_t tile = tile_index(&finder->view->levels[0], column, row) / 16;
    float front = front_near(finder->view, fronts, column, row);
    float nearest = (float)greater(front - LEAD_PER_SIZE * finder->size, 0);
    for (unsigned left = finder->shore[tile]; left;
         left &= (left - 1) & ~(finder->kept[tile] | frame->robot[tile])) {
        int lane = __builtin_ctz(left);
        size_t index = 16 * tile + (size_t)lane;
        if (frame->shadow[index] == INFINITY || bit_at(frame->robot, index))
            continue;
        if (!bit_at(finder->kept, index)) {
            take(finder, 4 * column + lane % 4, 4 * row + lane / 4, index);
            judge_island(finder, frame, nearest, blocks);
        }
        if (bit_at(finder->kept, index))
            keep_rest_of_tile(finder, frame, index);
    }
}

block_range berth_speckle_mark(speckle_finder *finder, block_range blocks, const float *fronts,
                               evidence *frame)
{
    const tiling_level *tiles = &finder->view->levels[0];
    memset(finder->kept, 0, tile_count(finder->view) * sizeof(uint16_t));
    memset(finder->shore, 0, tile_count(finder->view) * sizeof(uint16_t));
    for (int row = 4 * blocks.top; row < 4 * blocks.bottom; row++)
        for (int column = 4 * blocks.left; column < 4 * blocks.right; column++) {
            int tile = row * tiles->columns + column;
            finder->shore[tile] =
                (uint16_t)(beside_in_plane(tiles, frame->robot, column, row) & ~frame->robot[tile]);
        }
    block_range grown = blocks;
    for (int row = 4 * blocks.top; row < 4 * blocks.bottom; row++)
        for (int column = 4 * blocks.left; column < 4 * blocks.right; column++)
            if (finder->shore[row * tiles->columns + column])
                search_tile(finder, frame, fronts, column, row, &grown);
    return grown;
}
