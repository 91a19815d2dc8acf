/* What the controllers share with the limiter. */
#ifndef BERTH_CONTROL_LIMITER_H
#define BERTH_CONTROL_LIMITER_H

#include "berth/limiter.h"

#define USUAL_STEP 0.001 /* seconds; for braking before any good step has been given */

berth_status berth_check_step(double step, berth_error *error);

/* `noun` names one of the values in a message. */
berth_status berth_check_joint_values(const double *values, size_t count, size_t needed,
                                      const char *noun, berth_error *error);

/* The velocities from which a joint can still stop within its range. They always include 0. */
void berth_velocity_bounds(const berth_limits *limits, double position, double step, double *lower,
                           double *upper);

#endif
