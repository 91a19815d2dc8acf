/* A camera whose pose points it away from the robot may be watching the door, or its pose may be
 * misread. Only the picture can tell. */
#ifndef BERTH_ROBOT_POSE_MISTAKES_H
#define BERTH_ROBOT_POSE_MISTAKES_H

#include "robot/self_filter.h"
#include "scene/vitals.h"

/* Undoes each common mistake in turn. Returns the one without which the frame plainly shows the
 * robot, or FAULT_NONE. */
camera_fault berth_find_pose_mistake(const evidence *frame, const berth_pose *world_from_base,
                                     const posed_body *bodies, int body_count);

#endif
