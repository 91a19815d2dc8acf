/* A fixed camera's view of the empty cell. */
#ifndef BERTH_SCENE_BACKGROUND_H
#define BERTH_SCENE_BACKGROUND_H

#include "depth/intake.h"

/* Three planes, all NULL for a camera without one. */
typedef struct background {
    float *depth;              /* INFINITY for no reading */
    float *nearest, *farthest; /* readings between these match it within the noise */
    float noise;
} background;

berth_status berth_background_make(background *made, const berth_camera_options *camera,
                                   intake *source, berth_arena *arena, berth_error *error);

/* How far a reading may be from the background's, for any number of lanes. */
#define BACKGROUND_TOLERANCE(noise, depth) (0.008f + 3 * (noise) * (depth) * (depth))

#endif
