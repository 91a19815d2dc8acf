/* Resamples one eye's pictures into its rectified camera. */
#ifndef BERTH_VISION_RECTIFY_H
#define BERTH_VISION_RECTIFY_H

#include "base/arena.h"
#include "vision/rig.h"

/* The top left of the four pixels that make one, and the weights of the others, in 256ths. */
typedef struct rectify_tap {
    int32_t index; /* negative outside the picture */
    uint8_t right, down;
} rectify_tap;

/* NULL if the eye's pictures need no change, or if the arena fails. */
const rectify_tap *berth_rectify_plan(const stereo_eye *eye, berth_arena *arena);

/* Both are grey and without padding. What lies outside the picture becomes black. */
void berth_rectify(const rectify_tap *taps, int width, int height, const uint8_t *raw,
                   uint8_t *rectified);

#endif
