/* In the person's own frame x is forwards, y is to the left and z is up. */
#include "sim/person.h"

#include "base/vec3.h"
#include "sim/shapes.h"

#define HIP_HEIGHT 0.93
#define LEG_BONE 0.435 /* thigh and shin */
#define UPPER_ARM 0.30
#define FOREARM 0.28
#define HAND 0.15

typedef struct figure {
    const berth_sim_person *person;
    berth_pose world_from_person;
    berth_pose person_from_trunk; /* the trunk's origin is between the hips */
    berth_shape *next;
} figure;

static void add(figure *body, berth_vec3 a, berth_vec3 b, double radius)
{
    *body->next++ = berth_sim_capsule(pose_apply(&body->world_from_person, a),
                                      pose_apply(&body->world_from_person, b), radius);
}

static berth_vec3 on_trunk(const figure *body, double left, double up)
{
    return pose_apply(&body->person_from_trunk, vec3(0, left, up));
}

/* `side` is 1 for the left and -1 for the right. */
static berth_vec3 shoulder_of(const figure *body, double side)
{
    return on_trunk(body, side * 0.21, 0.48);
}

/* Down, swung forwards by `angle`. */
static berth_vec3 hanging(double angle)
{
    return vec3(sin(angle), 0, -cos(angle));
}

static void add_leg_and_flank(figure *body, double side)
{
    double swing = side * body->person->stride;
    berth_vec3 hip = on_trunk(body, side * 0.09, 0);
    berth_vec3 knee = vec3_add_scaled(hip, hanging(swing), LEG_BONE);
    add(body, hip, knee, 0.08);
    add(body, knee, vec3_add_scaled(knee, hanging(swing - 0.5 * fabs(swing)), LEG_BONE), 0.055);
    add(body, on_trunk(body, side * 0.05, 0.05), on_trunk(body, side * 0.07, 0.42), 0.115);
}

static void add_arm(figure *body, double side, double reach)
{
    const double lower = FOREARM + HAND;
    berth_vec3 shoulder = shoulder_of(body, side);
    berth_vec3 rest = vec3_add_scaled(shoulder, hanging(-side * body->person->stride), 0.71);
    berth_vec3 target = pose_unapply(&body->world_from_person, body->person->target);
    berth_vec3 wanted = vec3_sub(vec3_lerp(rest, target, reach), shoulder);
    berth_vec3 along = vec3_unit_or(wanted, vec3(1, 0, 0));
    double span = clamp(vec3_length(wanted), lower - UPPER_ARM, lower + UPPER_ARM);

    /* The elbow bends backwards from a hanging arm, and downwards from a raised one. */
    berth_vec3 outwards = vec3_unit_or(vec3_cross(vec3(0, 1, 0), along), vec3(0, 0, -1));
    double ahead = (span * span + UPPER_ARM * UPPER_ARM - lower * lower) / (2 * span);
    double aside = sqrt(greater(UPPER_ARM * UPPER_ARM - ahead * ahead, 0));
    berth_vec3 elbow = vec3_add_scaled(vec3_add_scaled(shoulder, along, ahead), outwards, aside);
    berth_vec3 fingertips = vec3_add_scaled(shoulder, along, span);
    berth_vec3 wrist = vec3_lerp(elbow, fingertips, FOREARM / lower);
    add(body, shoulder, elbow, 0.048);
    add(body, elbow, wrist, 0.038);
    add(body, wrist, fingertips, 0.032);
}

static figure figure_of(const berth_sim_person *person, berth_shape *shapes)
{
    return (figure){
        .person = person,
        .world_from_person =
            berth_pose_from_rpy(vec3(person->x, person->y, 0), vec3(0, 0, person->heading)),
        .person_from_trunk = berth_pose_from_rpy(vec3(0, 0, HIP_HEIGHT), vec3(0, person->lean, 0)),
        .next = shapes};
}

berth_vec3 berth_sim_person_shoulder(const berth_sim_person *person)
{
    figure body = figure_of(person, NULL);
    return pose_apply(&body.world_from_person, shoulder_of(&body, -1));
}

void berth_sim_person_shapes(const berth_sim_person *person,
                             berth_shape shapes[BERTH_SIM_PERSON_SHAPES])
{
    figure body = figure_of(person, shapes);
    add(&body, on_trunk(&body, 0, 0.68), on_trunk(&body, 0, 0.735), 0.095); /* head */
    add(&body, on_trunk(&body, 0, 0.50), on_trunk(&body, 0, 0.65), 0.055);  /* neck */
    add(&body, on_trunk(&body, -0.18, 0.48), on_trunk(&body, 0.18, 0.48), 0.06);
    add_leg_and_flank(&body, 1);
    add_leg_and_flank(&body, -1);
    add_arm(&body, 1, 0);
    add_arm(&body, -1, person->reach);
}
