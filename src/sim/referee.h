/* What is truly so about the robot's clearance. Links that are ignored do not count. */
#ifndef BERTH_SIM_REFEREE_H
#define BERTH_SIM_REFEREE_H

#include "berth/scene.h"
#include "sim/film.h"

/* The robot's last gap to one actor, or to all fixtures. */
typedef struct berth_sim_encounter {
    berth_sim_gap gap;
    int link;
    bool is_near, is_touching;
} berth_sim_encounter;

typedef struct berth_sim_referee {
    berth_sim_encounter *encounters; /* the fixtures', then one for each object and visit */
    int contacts, contacts_while_approaching;
} berth_sim_referee;

/* Check the arena afterwards. */
berth_sim_referee berth_sim_referee_of(const berth_sim_script *script, berth_arena *arena);

/* Returns the true clearance, and counts the contacts that began since the last call. The joints
 * have moved at `velocities` since then. */
double berth_sim_referee_watch(berth_sim_referee *referee, const berth_sim_script *script,
                               const berth_sim_instant *now, const double *velocities);

/* From the actors, and from the fixtures too. */
double berth_sim_actor_clearance(const berth_sim_script *script, const berth_sim_instant *now);
double berth_sim_instant_clearance(const berth_sim_script *script, const berth_sim_instant *now);

/* The clearance from those points of the workspace that a camera's last frame shows, before its
 * noise, or `limit` if that is less. */
double berth_sim_visible_clearance(const berth_sim_film *film, const berth_sim_instant *instant,
                                   const berth_scene_options *scene, double max_range,
                                   double limit);

#endif
