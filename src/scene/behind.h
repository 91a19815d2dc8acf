/* Giving the robot's pixels the shadows of what is known to be behind it. */
#ifndef BERTH_SCENE_BEHIND_H
#define BERTH_SCENE_BEHIND_H

#include "scene/background.h"

DECLARE_KERNEL(void, berth_fill_in_background, const background *fixtures, evidence *frame);

/* Keeps the shadows that the robot's pixels had in the `last` frame, `interval` seconds ago, for
 * `duration` in all. With no last frame it forgets. `seconds_left` is a plane that it keeps. */
DECLARE_KERNEL(void, berth_remember, const evidence *last, double interval, double duration,
               float *seconds_left, evidence *frame);

/* After that: gives the robot's outline the shadows of what has just vanished beside it. */
void berth_remember_slipped(const evidence *last, double duration, float *seconds_left,
                            evidence *frame);

#endif
