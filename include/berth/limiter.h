/* Keeps a stream of joint velocity commands within limits of position, speed, acceleration and
 * jerk. A step allocates nothing. */
#ifndef BERTH_LIMITER_H
#define BERTH_LIMITER_H

#include "berth/base.h"

typedef struct berth_limiter berth_limiter;

/* Of one joint. The last three are finite and above 0. */
typedef struct berth_limits {
    double lower, upper; /* of the position; may be infinite */
    double velocity, acceleration, jerk;
} berth_limits;

/* It starts at rest. */
BERTH_API berth_status berth_limiter_create(const berth_limits *limits, size_t joint_count,
                                            berth_limiter **limiter, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_limiter_destroy(berth_limiter *limiter);

/* Says how the joints move now, after something else has driven or stopped them. NULL: at rest. */
BERTH_API berth_status berth_limiter_reset(berth_limiter *limiter, const double *velocities,
                                           size_t joint_count, berth_error *error);

/* Writes the velocities for the next `step` seconds: each as near to the wanted one as the limits
 * allow, without overshooting it. On failure `command` brakes, as if a good step had passed. */
BERTH_API berth_status berth_limiter_step(berth_limiter *limiter, const double *joints,
                                          const double *wanted, size_t joint_count, double step,
                                          double *command, berth_error *error);

#endif
