/* Comparing a frame with the places where the robot's surface should be. */
#ifndef BERTH_ROBOT_SIGHTING_H
#define BERTH_ROBOT_SIGHTING_H

#include "robot/self_filter.h"

/* Spreads landmarks evenly over the outside of the body's solids. False when out of memory. */
bool berth_landmarks_make(body *whole, berth_arena *arena);

/* For a frame in which the robot's pixels are marked, but still have their readings. */
sighting berth_sighting_of(const evidence *frame, const posed_body *bodies, int body_count,
                           double min_range);

#endif
