/* Spheres whose union contains a body's spheres and capsules and the surface of its other shapes.
 */
#ifndef BERTH_ROBOT_COVER_H
#define BERTH_ROBOT_COVER_H

#include "robot/body.h"

/* A body that would need more spheres than this, beyond one for each shape, gets a looser cover. */
#define MAX_COVER_SPHERES 4096

/* Fills in `cover`, `cover_count` and `excess` from the solids. False when out of memory. */
bool berth_cover_make(body *whole, double excess, berth_arena *arena);

#endif
