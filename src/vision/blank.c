#include "vision/blank.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TILE 4
#define RIM 3         /* tiles */
#define SPAN 2        /* pixels to each side, over which a slope is taken */
#define FAINT 6       /* grey levels of slope; more is no noise */
#define AGREEMENT 0.5 /* the correlation that noise does not reach, */
#define CHANCE 8.0    /* plus this over the number of pixels */

blank_finder berth_blank_finder_of(int width, int height, berth_arena *arena)
{
    int columns = (width + TILE - 1) / TILE + 2 * RIM;
    int rows = (height + TILE - 1) / TILE + 2 * RIM;
    return (blank_finder){width, height, columns, rows,
                          arena_array(arena, blank_tile, (size_t)columns * (size_t)rows)};
}

static blank_tile *tile_at(const blank_finder *finder, ptrdiff_t column, ptrdiff_t row)
{
    return &finder->tiles[(row + RIM) * finder->columns + column + RIM];
}

static void sum_row(const blank_finder *finder, const uint8_t *left, const uint8_t *right,
                    float product, float offset, const float *depth, blank_tile *tiles)
{
    for (int u = SPAN; u < finder->width - SPAN; u++) {
        float place = (float)u + 0.5F + offset - product / depth[u];
        if (!(place >= SPAN && place < (float)(finder->width - SPAN)))
            continue;
        int own = left[u + SPAN] - left[u - SPAN];
        int other = right[(int)place + SPAN] - right[(int)place - SPAN];
        blank_tile *tile = &tiles[u / TILE];
        tile->count++;
        tile->product += 2 * own * other;
        tile->energy += own * own + other * other;
    }
}

static bool is_amid_blank(const blank_finder *finder, const blank_tile *tile)
{
    blank_tile sum = {0};
    for (ptrdiff_t row = -1; row <= 1; row++)
        for (ptrdiff_t column = -1; column <= 1; column++) {
            const blank_tile *other = tile + row * finder->columns + column;
            sum.count += other->count;
            sum.product += other->product;
            sum.energy += other->energy;
        }
    return sum.energy <= 2 * FAINT * FAINT * sum.count &&
           sum.product <= sum.energy * (AGREEMENT + CHANCE / (sum.count + 1));
}

/* Only a wide blank area counts: a small one is a dull patch of something, or a hole. */
static void mark_surroundings(const blank_finder *finder, blank_tile *tile)
{
    for (ptrdiff_t i = 0; i < 9; i++)
        if (!tile[(i / 3 - 1) * finder->columns + i % 3 - 1].is_blank)
            return;
    for (ptrdiff_t row = -RIM; row <= RIM; row++)
        for (ptrdiff_t column = -RIM; column <= RIM; column++)
            tile[row * finder->columns + column].is_near_blank = true;
}

static bool is_faint(const uint8_t *grey, int from, int end, int width)
{
    for (int u = from; u < end; u++)
        if (u >= SPAN && u < width - SPAN && abs(grey[u + SPAN] - grey[u - SPAN]) > FAINT)
            return false;
    return true;
}

/* An outline confirms the tiles beside it, too, so there each row of a tile is judged alone. */
static void drop_row(const blank_tile *tile, const uint8_t *grey, int width, float *depth)
{
    for (int from = 0; from < width; from += TILE, tile++) {
        int end = from + TILE < width ? from + TILE : width;
        if (tile->is_blank || (tile->is_near_blank && is_faint(grey, from, end, width)))
            for (int u = from; u < end; u++)
                depth[u] = NAN;
    }
}

void berth_blank_drop(const blank_finder *finder, const uint8_t *left, const uint8_t *right,
                      float product, float offset, float *depth)
{
    memset(finder->tiles, 0, (size_t)finder->columns * (size_t)finder->rows * sizeof(blank_tile));
    for (ptrdiff_t v = 0, at = 0; v < finder->height; v++, at += finder->width)
        sum_row(finder, left + at, right + at, product, offset, depth + at,
                tile_at(finder, 0, v / TILE));
    for (int row = 0; row < finder->rows - 2 * RIM; row++)
        for (int column = 0; column < finder->columns - 2 * RIM; column++) {
            blank_tile *tile = tile_at(finder, column, row);
            tile->is_blank = is_amid_blank(finder, tile);
        }
    for (int row = 0; row < finder->rows - 2 * RIM; row++)
        for (int column = 0; column < finder->columns - 2 * RIM; column++)
            mark_surroundings(finder, tile_at(finder, column, row));
    for (ptrdiff_t v = 0, at = 0; v < finder->height; v++, at += finder->width)
        drop_row(tile_at(finder, 0, v / TILE), left + at, finder->width, depth + at);
}
