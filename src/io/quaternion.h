/* Poses as files and messages hold them: x y z, then a quaternion x y z w. */
#ifndef BERTH_IO_QUATERNION_H
#define BERTH_IO_QUATERNION_H

#include "base/vec3.h"

#define BERTH_POSE_NUMBERS 7

/* Makes the quaternion a unit one, or refuses numbers that are no pose. */
berth_status berth_pose_numbers_check(double numbers[BERTH_POSE_NUMBERS], berth_error *error);

/* Between checked poses: moves and turns at a steady rate, the shorter way round. */
berth_pose berth_pose_numbers_blend(const double *before, const double *after, double share);

#endif
