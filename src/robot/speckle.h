/* Small islands of readings beside the robot's pixels, which gloss and edges leave behind. */
#ifndef BERTH_ROBOT_SPECKLE_H
#define BERTH_ROBOT_SPECKLE_H

#include "robot/silhouette.h"

typedef struct speckle_finder speckle_finder;

/* NULL when out of memory. */
speckle_finder *berth_speckle_create(const pinhole *view, double size, berth_arena *arena);

/* Adds the speckles to `frame->robot`, whose pixels lie in `blocks` and still have their readings.
 * Returns a range that holds the new pixels too. */
block_range berth_speckle_mark(speckle_finder *finder, block_range blocks, const float *fronts,
                               evidence *frame);

#endif
