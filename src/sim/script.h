/* What a scenario says of its world: the robot, what stands or moves round it, and the cameras. */
#ifndef BERTH_SIM_SCRIPT_H
#define BERTH_SIM_SCRIPT_H

#include "berth/robot.h"
#include "sim/gap.h"
#include "sim/sensor.h"

#define BERTH_SIM_FRAME_RATE 30

typedef struct berth_sim_period {
    double from, until; /* holds at the first, and no longer at the second */
} berth_sim_period;

static inline bool period_holds(berth_sim_period period, double time)
{
    return time >= period.from && time < period.until;
}

/* In a straight line, starting and ending at rest. */
typedef struct berth_sim_move {
    berth_vec3 to;
    berth_sim_period during;
} berth_sim_move;

typedef struct berth_sim_object {
    berth_sim_body body; /* where it starts */
    berth_sim_period exists;
    berth_sim_move *moves; /* one after the other */
    size_t move_count;
} berth_sim_object;

/* A person who walks up, faces the robot's base, reaches with one hand, and goes back. */
typedef struct berth_sim_visit {
    berth_vec3 comes_from, stands; /* on the floor */
    berth_sim_period reaches;
    int link;          /* that the hand follows, or -1 */
    berth_vec3 target; /* in that link, or in the world */
    double hand_speed; /* at most */
} berth_sim_visit;

/* A crane, whose parts are the script's in this order. Only its load counts for the clearance. */
typedef enum berth_sim_crane_part {
    CRANE_LOAD,
    CRANE_HOOK,
    CRANE_TIP,
    CRANE_ROPE,
    CRANE_BOOM,
    CRANE_PARTS
} berth_sim_crane_part;

typedef struct berth_sim_crane {
    berth_sim_object tip; /* a ball */
    berth_vec3 foot;
    double rope; /* from the tip to the origin of the load's frame */
    double sway; /* the rope's greatest angle */
} berth_sim_crane;

typedef struct berth_sim_camera {
    berth_intrinsics intrinsics;
    int link; /* that carries it, or -1 */
    berth_pose mount_from_camera;
    berth_vec3 looks_at;
    double turn_rate, rise_rate; /* of a helix round the vertical through that point */
    double baseline;             /* of a stereo pair; 0 for a depth camera */
    berth_sim_sensor sensor;
    berth_sim_period fails;
    bool fails_silently; /* it sends no frames then, else empty ones */
} berth_sim_camera;

static inline bool camera_circles(const berth_sim_camera *camera)
{
    return camera->turn_rate != 0 || camera->rise_rate != 0;
}

typedef struct berth_sim_script {
    const berth_robot *robot; /* may be NULL */
    berth_sim_crane *crane;   /* in its place; likewise */
    berth_pose world_from_base;
    berth_sim_body *parts; /* the robot's shapes, each in its link */
    size_t part_count;
    const bool *link_ignored;

    berth_sim_body *fixtures; /* never change */
    size_t fixture_count;
    berth_sim_object *objects;
    size_t object_count;
    berth_sim_visit *visits;
    size_t visit_count;

    berth_sim_camera cameras[BERTH_MAX_CAMERAS];
    size_t camera_count;
} berth_sim_script;

#endif
