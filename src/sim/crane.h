/* A simulated crane: a telescopic boom, a ball at its tip, and a load that sways on a rope. */
#ifndef BERTH_SIM_CRANE_H
#define BERTH_SIM_CRANE_H

#include "sim/script.h"

/* Makes it the script's, with its parts. The load is in its own frame. Check the arena afterwards.
 */
void berth_sim_crane_build(berth_sim_script *script, berth_sim_crane *crane, berth_vec3 tip,
                           const berth_shape *load, berth_arena *arena);

/* Writes its parts in the world. */
void berth_sim_crane_pose(const berth_sim_script *script, berth_sim_body tip, double time,
                          berth_sim_body *parts);

#endif
