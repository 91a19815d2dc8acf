/* Telling poses that are camera_from_world from those that are world_from_camera: with the right
 * ones, the points of one frame land on the surfaces of a later one. */
#ifndef BERTH_MAP_INVERSION_H
#define BERTH_MAP_INVERSION_H

#include "map/sight.h"

#define WITNESS_SIDE 16

/* Starts as {0}. */
typedef struct inversion_test {
    berth_vec3 witnesses[WITNESS_SIDE * WITNESS_SIDE]; /* of an earlier frame, in its camera */
    int witness_count, frames_waited;
    berth_pose cells_from_camera; /* of that frame */
    int for_given, for_inverse;   /* pairs of frames that clearly favour each */
} inversion_test;

/* Takes one camera's next frame. True if its poses look inverted so far. */
bool berth_inversion_test(inversion_test *test, const sight *seen);

#endif
