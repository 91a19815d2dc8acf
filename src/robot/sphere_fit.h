/* Placing one sphere of a cover so that it takes in much of the surface that no other holds.
 *
 * A sphere stays within `excess` of a body if its radius is at most that plus the depth of its
 * centre. The search uses the solids' estimates of that depth, and the result the exact one. */
#ifndef BERTH_ROBOT_SPHERE_FIT_H
#define BERTH_ROBOT_SPHERE_FIT_H

#include "base/random.h"
#include "robot/patches.h"

typedef struct sphere_fitter {
    const body *whole;
    const patch_set *surface;
    double excess;
    berth_random random;
} sphere_fitter;

/* The sphere contains `seed`. */
berth_sphere berth_sphere_fit_new(sphere_fitter *fit, const patch *seed);

/* Moves a sphere a little. It must not be counted among the patches' holders. */
berth_sphere berth_sphere_fit_again(sphere_fitter *fit, berth_sphere old);

#endif
