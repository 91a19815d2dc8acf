/* Pose helpers that are not public. */
#ifndef BERTH_BASE_POSE_H
#define BERTH_BASE_POSE_H

#include "base/vec3.h"

/* Replaces a caller's pose by the nearest rigid one, or refuses it. */
berth_status berth_pose_check(berth_pose *pose, berth_error *error);

/* A turn about a unit axis through the origin. */
berth_pose berth_pose_about(berth_vec3 axis, double angle);

/* A turn about `pivot` by the rotation vector `turn`, and then a slide. */
berth_pose berth_pose_nudge(berth_vec3 pivot, berth_vec3 turn, berth_vec3 slide);

#endif
