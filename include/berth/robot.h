/* A robot's kinematics and collision geometry. It never changes once made, so threads share it.
 *
 * A joint vector holds one value for each revolute, continuous and prismatic joint that mimics no
 * other, in the order given. A planar joint J adds J/x, J/y and J/theta; a floating one adds J/x,
 * J/y, J/z, J/yaw, J/pitch and J/roll. */
#ifndef BERTH_ROBOT_H
#define BERTH_ROBOT_H

#include "berth/shape.h"

typedef struct berth_robot berth_robot;

typedef struct berth_link {
    size_t size;
    const char *name;
    const berth_shape *shapes; /* collision geometry; may be none */
    size_t shape_count;
} berth_link;
BERTH_DECLARE_DEFAULTS(berth_link, berth_link_defaults)

typedef enum berth_joint_type {
    BERTH_JOINT_FIXED = 0,
    BERTH_JOINT_REVOLUTE = 1,
    BERTH_JOINT_CONTINUOUS = 2,
    BERTH_JOINT_PRISMATIC = 3,
    BERTH_JOINT_PLANAR = 4,
    BERTH_JOINT_FLOATING = 5,
} berth_joint_type;

typedef struct berth_joint {
    size_t size;
    const char *name;
    berth_joint_type type;
    const char *parent, *child;   /* link names */
    berth_pose parent_from_joint; /* the child's pose at a joint value of 0 */
    berth_vec3 axis;              /* in the joint's frame, of any length; default (1, 0, 0) */
    double lower, upper;          /* default -INFINITY and INFINITY */
    double max_velocity;          /* default INFINITY */
    const char *mimic;            /* value = multiplier * that joint's + offset; default NULL */
    double multiplier, offset;    /* default 1 and 0 */
} berth_joint;
BERTH_DECLARE_DEFAULTS(berth_joint, berth_joint_defaults)

/* One entry of the joint vector. */
typedef struct berth_variable {
    const char *name;
    bool angular; /* radians, else metres */
    double lower, upper, max_velocity;
} berth_variable;

/* Copies all it is given. The joints must join the links into one tree. Links keep their order. */
BERTH_API berth_status berth_robot_create(const berth_link *links, size_t link_count,
                                          const berth_joint *joints, size_t joint_count,
                                          berth_robot **robot, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_robot_destroy(berth_robot *robot);

/* Lookups return memory that the robot owns, or NULL for an index out of range. */
BERTH_API size_t berth_robot_link_count(const berth_robot *robot);
BERTH_API const berth_link *berth_robot_link(const berth_robot *robot, int link);
BERTH_API size_t berth_robot_joint_count(const berth_robot *robot); /* fixed and mimic ones too */
BERTH_API const berth_joint *berth_robot_joint(const berth_robot *robot, int joint);
BERTH_API size_t berth_robot_variable_count(const berth_robot *robot);
BERTH_API const berth_variable *berth_robot_variable(const berth_robot *robot, int variable);

/* Each returns an index, or -1 for an unknown name. */
BERTH_API int berth_robot_find_link(const berth_robot *robot, const char *name);
BERTH_API int berth_robot_find_variable(const berth_robot *robot, const char *name);

BERTH_API bool berth_robot_variable_moves_link(const berth_robot *robot, int variable, int link);

/* Forward kinematics: writes one pose for each link. The base is the root link. */
BERTH_API berth_status berth_robot_link_poses(const berth_robot *robot, const double *joints,
                                              size_t joint_count, berth_pose *base_from_links,
                                              berth_error *error);

/* Writes 6 rows of `joint_count`: the linear velocity of a point fixed to a link, then the link's
 * angular velocity, in the base's axes. */
BERTH_API berth_status berth_robot_jacobian(const berth_robot *robot, const double *joints,
                                            size_t joint_count, int link, berth_vec3 point_in_link,
                                            double *jacobian, berth_error *error);

#endif
