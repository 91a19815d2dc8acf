/* Smoothing carries disparities into the sky and other blank areas, where they match only noise. */
#ifndef BERTH_VISION_BLANK_H
#define BERTH_VISION_BLANK_H

#include "base/arena.h"

/* Sums over the pixels that have a depth, of the slopes along the row in both pictures. */
typedef struct blank_tile {
    int count, product, energy;
    bool is_blank, is_near_blank;
} blank_tile;

typedef struct blank_finder {
    int width, height;
    int columns, rows;
    blank_tile *tiles; /* of 4 x 4 pixels, with a rim of empty ones */
} blank_finder;

/* Check the arena afterwards. */
blank_finder berth_blank_finder_of(int width, int height, berth_arena *arena);

/* Turns a depth into NaN where the pictures round it are faint and do not agree. A pixel's
 * disparity is `product` over its depth, less `offset`. */
void berth_blank_drop(const blank_finder *finder, const uint8_t *left, const uint8_t *right,
                      float product, float offset, float *depth);

#endif
