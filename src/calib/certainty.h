/* A fit's covariance, put into words and figures. A camera's motion has six numbers, in metres: its
 * turn about a site's centre, times the site's radius, and its slide there. */
#ifndef BERTH_CALIB_CERTAINTY_H
#define BERTH_CALIB_CERTAINTY_H

#include "berth/calibration.h"

#define MOST_POSITION_SD 0.01

/* Where the things are that a camera was fitted to. */
typedef struct site {
    berth_vec3 centre;
    double radius;
    berth_vec3 sight; /* from the camera to the centre, which a depth scale stretches */
} site;

/* Jacobi's method. The diagonal becomes the eigenvalues, and each row of `vectors` one's vector. */
void berth_diagonalise(double *matrix, double *vectors, int n);

/* Fills the deviations, and names `count` unit motions that nothing opposes. `world` takes the
 * site's frame to the result's. */
void berth_state_certainty(double covariance[36], const double *free_motions, int count,
                           const site *at, const berth_pose *world, berth_calibration *result);

/* Refuses a result with three or more unconstrained directions, and names them. Also refuses one
 * that is very uncertain. */
berth_status berth_judge_firmness(const berth_calibration *result, double most_position_sd,
                                  const char *advice, berth_error *error);

#endif
