/* A sparse, coarse match of a rectified pair at every offset, to the left and to the right. It
 * shows how far the dense search must reach, and whether the pictures belong that way round. */
#ifndef BERTH_VISION_PROBE_H
#define BERTH_VISION_PROBE_H

#include "base/arena.h"

typedef struct stereo_probe {
    int full_width, shrink;
    int width, height; /* shrunk */
    int columns, rows; /* of patches */
    uint8_t *slopes[2];
    int *sums;    /* one row of scratch */
    int *offsets; /* for each patch */
} stereo_probe;

/* Only patches that a neighbour agrees with count. */
typedef struct probe_findings {
    int matched;
    int ahead;    /* patches above the least disparity */
    int behind;   /* those below it, which cannot be */
    double reach; /* the greatest disparity, in full pixels */
} probe_findings;

void berth_probe_init(stereo_probe *probe, int width, int height, berth_arena *arena);

/* Takes grey pictures without padding. */
probe_findings berth_probe_run(stereo_probe *probe, const uint8_t *left, const uint8_t *right,
                               double least_disparity);

#endif
