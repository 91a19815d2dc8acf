/* Depth filters, on images as berth_to_metres() writes them. */
#ifndef BERTH_DEPTH_FILTERS_H
#define BERTH_DEPTH_FILTERS_H

#include "base/cpu.h"

#define FILTER_REACH 2 /* pixels; the images have a border of holes this wide */

typedef struct filter_grid {
    int width, height;
    size_t stride; /* in floats */
    float focal_length, noise;
} filter_grid;

/* Copies an image, with stray readings turned into holes. A flying pixel has a nearer surface
 * beside it and belongs to none itself; an outlier has under two like neighbours. */
DECLARE_KERNEL(void, berth_drop_strays, const filter_grid *grid, bool flying_pixels, bool outliers,
               const float *from, float *to);

/* A one-euro filter that never gives more than the new reading. `smooth` and `speed` hold its
 * state; zeros in `smooth` restart it. The result is the new `smooth`. */
DECLARE_KERNEL(void, berth_smooth_in_time, const filter_grid *grid, float seconds,
               const float *metres, float *smooth, float *speed);

#endif
