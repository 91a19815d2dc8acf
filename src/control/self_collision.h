/* The near pairs among the robot's own stretches. */
#ifndef BERTH_CONTROL_SELF_COLLISION_H
#define BERTH_CONTROL_SELF_COLLISION_H

#include "control/stretches.h"

/* Gaps between covers, which may each stand out by 1 cm. */
#define SELF_INFLUENCE 0.1
#define SELF_SAFE_GAP 0.01
#define SELF_APPROACH_SPEED 0.7 /* at SELF_INFLUENCE */

/* Two stretches that can collide. */
typedef struct couple {
    double due; /* the sum of their travels at which to search again */
    int32_t stretches[2];
    int16_t spheres[2]; /* the nearest two; -1 while the stretches are far apart */
} couple;

typedef struct self_watch {
    bool *neighbours; /* for each two of the guard's own hulls: they touch in most postures */
    couple *couples;
    int count;
} self_watch;

typedef struct self_pair {
    double gap;
    berth_vec3 point, direction; /* on the first stretch, and away from the second */
} self_pair;

/* Tries the robot in many postures, to learn which links are built to touch. It moves the
 * stretches. */
berth_status berth_self_watch_start(self_watch *watch, const berth_guard *guard,
                                    stretch_list *stretches, berth_arena *arena,
                                    berth_error *error);

/* Call it when the stretches have been listed anew. */
void berth_self_watch_relist(self_watch *watch, const berth_guard *guard,
                             const stretch_list *stretches);

/* False if the two are further apart than SELF_INFLUENCE. */
bool berth_couple_is_near(couple *two, const stretch_list *stretches, self_pair *pair);

#endif
