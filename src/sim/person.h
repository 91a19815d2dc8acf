/* A person of capsules, 1.76 m tall, on the floor z = 0. */
#ifndef BERTH_SIM_PERSON_H
#define BERTH_SIM_PERSON_H

#include "berth/shape.h"

#define BERTH_SIM_PERSON_SHAPES 15
#define BERTH_SIM_PERSON_REACH 0.73 /* from the shoulder to the fingertips */

/* All zero stands at the origin and faces x, with both arms hanging. */
typedef struct berth_sim_person {
    double x, y;
    double heading;    /* about z */
    double stride;     /* the angle by which the left leg is ahead and the right one behind */
    double lean;       /* forwards, from the hips */
    double reach;      /* from 0 to 1: how far the right hand has gone towards the target */
    berth_vec3 target; /* of the fingertips, in the world */
} berth_sim_person;

/* Writes the body as capsules in the world. The last one is the right hand. */
void berth_sim_person_shapes(const berth_sim_person *person,
                             berth_shape shapes[BERTH_SIM_PERSON_SHAPES]);

/* The right one, in the world. */
berth_vec3 berth_sim_person_shoulder(const berth_sim_person *person);

#endif
