/* How images are stored: in 4 x 4 tiles of 16 consecutive values, the tiles by rows.
 *
 * A plane is one such image. A pyramid is a plane followed by coarser levels, in which each value
 * stands for one tile of the level below, up to a single tile. Every level but that last is padded
 * to whole blocks of 4 x 4 tiles. */
#ifndef BERTH_DEPTH_TILING_H
#define BERTH_DEPTH_TILING_H

#include "berth/base.h"

#define MAX_LEVELS 7 /* for BERTH_MAX_IMAGE_SIDE */

typedef struct tiling_level {
    int columns, rows; /* of tiles */
    size_t offset;     /* of its first value in a pyramid */
} tiling_level;

/* An ideal pinhole camera and the storage of its images. */
typedef struct pinhole {
    int width, height;
    double fx, fy, cx, cy;
    float left, top;    /* x / z and y / z at the image's outer corner */
    float across, down; /* their steps from one pixel to the next */
    int level_count;    /* at least 2 */
    tiling_level levels[MAX_LEVELS];
    size_t plane_size, pyramid_size; /* in values */
} pinhole;

pinhole berth_pinhole(int width, int height, double fx, double fy, double cx, double cy);

static inline size_t tile_count(const pinhole *view)
{
    return view->plane_size / 16;
}

/* Of the first value of a tile. */
static inline size_t tile_index(const tiling_level *level, int column, int row)
{
    return level->offset + 16 * (size_t)(row * level->columns + column);
}

/* Of the value at (x, y) of a level. */
static inline size_t value_index(const tiling_level *level, int x, int y)
{
    return tile_index(level, x >> 2, y >> 2) + (size_t)((y & 3) * 4 + (x & 3));
}

static inline size_t pixel_index(const pinhole *view, int u, int v)
{
    return value_index(&view->levels[0], u, v);
}

/* In a plane of bits, each tile is one uint16_t. */
static inline bool bit_at(const uint16_t *bits, size_t index)
{
    return (bits[index / 16] >> (index % 16)) & 1;
}

/* The pixels that share a side with some of `bits`, within one tile. */
static inline unsigned beside_in_tile(unsigned bits)
{
    return ((bits << 1 & 0xEEEE) | (bits >> 1 & 0x7777) | bits << 4 | bits >> 4) & 0xFFFF;
}

/* The same with the tiles round it too, in a plane of bits. */
static inline unsigned beside_in_plane(const tiling_level *tiles, const uint16_t *plane, int column,
                                       int row)
{
    const uint16_t *here = plane + tile_index(tiles, column, row) / 16;
    unsigned beside = beside_in_tile(*here);
    if (column > 0)
        beside |= here[-1] >> 3 & 0x1111;
    if (column + 1 < tiles->columns)
        beside |= (here[1] & 0x1111U) << 3;
    if (row > 0)
        beside |= here[-tiles->columns] >> 12;
    if (row + 1 < tiles->rows)
        beside |= (here[tiles->columns] & 0xFU) << 12;
    return beside;
}

/* The ray through image position (u, v), scaled to a depth of 1. */
static inline berth_vec3 pixel_ray(const pinhole *view, double u, double v)
{
    return (berth_vec3){(u - view->cx) / view->fx, (v - view->cy) / view->fy, 1};
}

/* Finds the pixel in which a point in optical axes lies. False if there is none. */
static inline bool pixel_of(const pinhole *view, berth_vec3 point, int *u, int *v)
{
    if (!(point.z > 0))
        return false;
    double right = point.x / point.z * view->fx + view->cx + 0.5;
    double down = point.y / point.z * view->fy + view->cy + 0.5;
    if (!(right >= 0 && right < view->width && down >= 0 && down < view->height))
        return false;
    *u = (int)right;
    *v = (int)down;
    return true;
}

#endif
