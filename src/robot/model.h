/* The robot as a tree of rigid segments, each moved by one turn or one slide. Links joined by
 * fixed joints share a segment; planar and floating joints become chains of segments. */
#ifndef BERTH_ROBOT_MODEL_H
#define BERTH_ROBOT_MODEL_H

#include "base/arena.h"
#include "base/random.h"
#include "berth/robot.h"

/* The base, the variables, and as many mimic joints again. */
#define MAX_SEGMENTS (1 + 2 * BERTH_MAX_JOINTS)

typedef struct robot_segment {
    int parent; /* an earlier segment; segment 0 is the base */
    berth_pose parent_from_rest;
    berth_vec3 axis; /* unit */
    bool slides;
    int variable;
    double multiplier, offset;
} robot_segment;

typedef struct link_mount {
    int segment;
    berth_pose segment_from_link;
} link_mount;

struct berth_robot {
    berth_arena arena;
    berth_link *links;
    link_mount *mounts;
    int link_count;
    berth_joint *joints;
    int joint_count;
    berth_variable variables[BERTH_MAX_JOINTS];
    int variable_count;
    robot_segment segments[MAX_SEGMENTS];
    int segment_count;
};

/* Where every segment is. Small enough for the stack. */
typedef struct robot_posture {
    berth_pose world_from_segment[MAX_SEGMENTS];
} robot_posture;

/* Makes the variables, segments and mounts from the links and joints. */
berth_status berth_robot_build_tree(berth_robot *robot, berth_error *error);

/* Checks a shape, and replaces its mesh by a copy in the arena. */
berth_status berth_shape_adopt(berth_shape *shape, berth_arena *arena, berth_error *error);

berth_status berth_robot_check_joints(const berth_robot *robot, const double *joints, size_t count,
                                      berth_error *error);
berth_status berth_robot_check_link(const berth_robot *robot, int link, berth_error *error);

void berth_robot_pose(const berth_robot *robot, const berth_pose *world_from_base,
                      const double *joints, robot_posture *posture);

/* With each joint anywhere in its range, or within pi of 0 if that is endless. */
void berth_robot_pose_at_random(const berth_robot *robot, berth_random *random,
                                robot_posture *posture);

berth_pose berth_robot_world_from_link(const berth_robot *robot, const robot_posture *posture,
                                       int link);

/* For each variable, the velocity of a world point fixed to the link, and the link's angular
 * velocity. `angular` may be NULL. */
void berth_robot_velocities(const berth_robot *robot, const robot_posture *posture, int link,
                            berth_vec3 point, berth_vec3 *linear, berth_vec3 *angular);

#endif
