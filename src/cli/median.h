/* The median of each pixel over any number of depth images, in bounded memory. */
#ifndef BERTH_CLI_MEDIAN_H
#define BERTH_CLI_MEDIAN_H

#include "cli.h"

typedef struct cli_median {
    berth_image format; /* of the images, without their pixels */
    size_t image_count;
    size_t depth;       /* samples kept of each pixel */
    float *samples;     /* in the images' own counts */
    uint32_t *readings; /* by pixel: how often it held one */
    uint32_t *chances;  /* by pixel: how often it was not masked */
    uint64_t random;
} cli_median;

/* For up to `image_count` images like `first`, in about `memory` bytes. If that is too little for
 * all of a pixel's readings, an even random sample of them is kept. Free it after a failure too. */
int cli_median_start(cli_median *median, const berth_image *first, size_t image_count,
                     size_t memory);

/* Pixels where `mask` is not 0 are left out. */
void cli_median_add(cli_median *median, const berth_image *image, const uint8_t *mask);

/* Gives an image of the same type and unit, with holes where readings were rare, which lives until
 * the median is freed. `fill` gets the share of its pixels that are not holes. */
berth_image cli_median_finish(cli_median *median, double *fill);

void cli_median_free(cli_median *median);

#endif
