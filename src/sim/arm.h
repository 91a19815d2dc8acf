/* The built-in arm: seven joints, one capsule for each link, and 0.9 m of reach. */
#ifndef BERTH_SIM_ARM_H
#define BERTH_SIM_ARM_H

#include "berth/robot.h"

#define BERTH_SIM_ARM_JOINTS 7
#define BERTH_SIM_ARM_LINKS 8 /* link 0 is the base, which stands on z = 0 */

/* With all joints at 0 it points straight up. Odd joints twist and even ones bend towards x. */
berth_status berth_sim_arm_create(berth_robot **robot, berth_error *error);

/* A posture with the tool pointing down, and the tool's tip in the last link. */
void berth_sim_arm_ready(double joints[BERTH_SIM_ARM_JOINTS], berth_vec3 *tip);

/* Its task: sweeping from side to side, and dipping as if to pick, once in 10 s. `velocities` may
 * be NULL. */
void berth_sim_arm_task(double time, double joints[BERTH_SIM_ARM_JOINTS],
                        double velocities[BERTH_SIM_ARM_JOINTS]);

#endif
