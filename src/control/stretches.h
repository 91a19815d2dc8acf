/* The robot's stretches from tick to tick: where each is, and how far it has come. That bounds how
 * much any distance from it can have changed, so most ticks need not measure it again. */
#ifndef BERTH_CONTROL_STRETCHES_H
#define BERTH_CONTROL_STRETCHES_H

#include "robot/survey.h"

typedef struct stretch {
    posed_hull posed;
    const probes *spheres;
    int hull_index; /* among the held hulls */
    int link, segment;
    bool is_ignored;      /* by obstacles, though not by the other links */
    berth_sphere ends[2]; /* two of its spheres that are far apart, in the link's frame */
    berth_vec3 centre;    /* of its bounding sphere, in the world */
    double travel;        /* no point of it has moved further since it was listed */
} stretch;

typedef struct stretch_list {
    stretch *items;
    int count, capacity;
    int hull_count; /* -1 before the first listing */
    int attached_ids[BERTH_MAX_ATTACHED];
} stretch_list;

/* With room for attached bodies. The arena tells whether it failed. */
void berth_stretches_start(stretch_list *list, const berth_guard *guard, berth_arena *arena);

/* Moves the stretches to a posture. They point into the hulls, which must stay held while they are
 * used. `relisted` tells that a body came or went, so that what was known of each is void. */
berth_status berth_stretches_move(stretch_list *list, const held_hulls *hulls,
                                  const robot_posture *posture, bool *relisted, berth_error *error);

static inline berth_sphere sphere_of(const probes *spheres, int index)
{
    return (berth_sphere){{spheres->x[index], spheres->y[index], spheres->z[index]},
                          spheres->radius[index]};
}

#endif
