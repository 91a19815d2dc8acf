/* From the tool's twist to joint velocities, by damped least squares. */
#ifndef BERTH_CONTROL_TOOL_H
#define BERTH_CONTROL_TOOL_H

#include "berth/control.h"
#include "robot/model.h"

#define TWIST_ROWS 6
#define LOCKED_VELOCITY 1e-9 /* a joint with this limit takes no part in a twist */

/* Angular rows, here and in every twist that goes with it, are multiplied by the turn weight. */
typedef struct tool {
    const berth_robot *robot;
    int link;
    berth_vec3 point_in_link;
    double turn_weight;
    uint64_t locked;   /* a bit for each joint */
    double usual_rank; /* in how many directions it can move from most postures */

    berth_vec3 point; /* in the world, as last placed */
    double jacobian[TWIST_ROWS][BERTH_MAX_JOINTS];
} tool;

berth_status berth_tool_start(tool *tip, const berth_robot *robot,
                              const berth_control_options *options, berth_error *error);

void berth_tool_place(tool *tip, const robot_posture *posture);

void berth_tool_weigh(const tool *tip, const berth_twist *twist, double weighted[TWIST_ROWS]);

/* The twist that joint velocities give. */
void berth_tool_twist(const tool *tip, const double *velocities, double twist[TWIST_ROWS]);

/* L of J^T J + damping I, without the columns of the joints whose bits are set in `held`. */
void berth_tool_factor(const tool *tip, uint64_t held, double damping, double *factor);

/* Changes the velocities as little as gives the twist, and leaves the held joints' alone. Returns
 * the length of what is still missing from the twist. */
double berth_tool_correct(const tool *tip, uint64_t held, const double twist[TWIST_ROWS],
                          double *velocities);

typedef struct tool_outlook {
    bool is_stuck;    /* it has lost a direction, and would not win it back */
    double time_left; /* until it loses one */
} tool_outlook;

/* What moving on at these velocities would do. */
tool_outlook berth_tool_look_ahead(const tool *tip, const berth_pose *world_from_base,
                                   const double *joints, const double *velocities);

#endif
