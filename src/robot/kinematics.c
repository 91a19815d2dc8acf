/* Forward kinematics and Jacobians. */
#include "base/error.h"
#include "base/pose.h"
#include "robot/model.h"

/* Beyond any real joint, and small enough that no pose overflows a float. */
#define MAX_JOINT_VALUE 1e9

berth_status berth_robot_check_joints(const berth_robot *robot, const double *joints, size_t count,
                                      berth_error *error)
{
    if (count != (size_t)robot->variable_count || (count > 0 && !joints))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "got %zu joint values for a robot with %d",
                          joints ? count : 0, robot->variable_count);
    for (size_t i = 0; i < count; i++)
        if (!(fabs(joints[i]) <= MAX_JOINT_VALUE))
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "joint '%s' has the value %g",
                              robot->variables[i].name, joints[i]);
    return BERTH_OK;
}

berth_status berth_robot_check_link(const berth_robot *robot, int link, berth_error *error)
{
    if (link < 0 || link >= robot->link_count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no link %d; the robot has %d",
                          link, robot->link_count);
    return BERTH_OK;
}

void berth_robot_pose(const berth_robot *robot, const berth_pose *world_from_base,
                      const double *joints, robot_posture *posture)
{
    berth_pose *poses = posture->world_from_segment;
    poses[0] = *world_from_base;
    for (int i = 1; i < robot->segment_count; i++) {
        const robot_segment *segment = &robot->segments[i];
        double value = segment->multiplier * joints[segment->variable] + segment->offset;
        berth_pose rest = berth_pose_compose(&poses[segment->parent], &segment->parent_from_rest);
        if (segment->slides) {
            poses[i] = rest;
            poses[i].translation = pose_apply(&rest, vec3_scale(segment->axis, value));
        } else {
            berth_pose turn = berth_pose_about(segment->axis, value);
            poses[i] = berth_pose_compose(&rest, &turn);
        }
    }
}

void berth_robot_pose_at_random(const berth_robot *robot, berth_random *random,
                                robot_posture *posture)
{
    double joints[BERTH_MAX_JOINTS] = {0};
    for (int i = 0; i < robot->variable_count; i++) {
        const berth_variable *variable = &robot->variables[i];
        bool has_ends = variable->upper - variable->lower < MAX_JOINT_VALUE;
        joints[i] = has_ends ? random_between(random, variable->lower, variable->upper)
                             : random_between(random, -BERTH_PI, BERTH_PI);
    }
    berth_pose identity = berth_pose_identity();
    berth_robot_pose(robot, &identity, joints, posture);
}

berth_pose berth_robot_world_from_link(const berth_robot *robot, const robot_posture *posture,
                                       int link)
{
    const link_mount *mount = &robot->mounts[link];
    return berth_pose_compose(&posture->world_from_segment[mount->segment],
                              &mount->segment_from_link);
}

void berth_robot_velocities(const berth_robot *robot, const robot_posture *posture, int link,
                            berth_vec3 point, berth_vec3 *linear, berth_vec3 *angular)
{
    memset(linear, 0, (size_t)robot->variable_count * sizeof *linear);
    if (angular)
        memset(angular, 0, (size_t)robot->variable_count * sizeof *angular);
    for (int i = robot->mounts[link].segment; i > 0; i = robot->segments[i].parent) {
        const robot_segment *segment = &robot->segments[i];
        const berth_pose *pose = &posture->world_from_segment[i];
        berth_vec3 axis = vec3_scale(pose_rotate(pose, segment->axis), segment->multiplier);
        berth_vec3 motion =
            segment->slides ? axis : vec3_cross(axis, vec3_sub(point, pose->translation));
        linear[segment->variable] = vec3_add(linear[segment->variable], motion);
        if (angular && !segment->slides)
            angular[segment->variable] = vec3_add(angular[segment->variable], axis);
    }
}

bool berth_robot_variable_moves_link(const berth_robot *robot, int variable, int link)
{
    if (berth_robot_check_link(robot, link, NULL) != BERTH_OK)
        return false;
    for (int i = robot->mounts[link].segment; i > 0; i = robot->segments[i].parent)
        if (robot->segments[i].variable == variable)
            return true;
    return false;
}

static berth_status pose_in_base(const berth_robot *robot, const double *joints, size_t joint_count,
                                 robot_posture *posture, berth_error *error)
{
    BERTH_TRY(berth_robot_check_joints(robot, joints, joint_count, error));
    berth_pose identity = berth_pose_identity();
    berth_robot_pose(robot, &identity, joints, posture);
    return BERTH_OK;
}

berth_status berth_robot_link_poses(const berth_robot *robot, const double *joints,
                                    size_t joint_count, berth_pose *base_from_links,
                                    berth_error *error)
{
    BERTH_NEED(robot, error);
    BERTH_NEED(base_from_links, error);
    robot_posture posture;
    BERTH_TRY(pose_in_base(robot, joints, joint_count, &posture, error));
    for (int link = 0; link < robot->link_count; link++)
        base_from_links[link] = berth_robot_world_from_link(robot, &posture, link);
    return BERTH_OK;
}

berth_status berth_robot_jacobian(const berth_robot *robot, const double *joints,
                                  size_t joint_count, int link, berth_vec3 point_in_link,
                                  double *jacobian, berth_error *error)
{
    BERTH_NEED(robot, error);
    BERTH_NEED(jacobian, error);
    robot_posture posture;
    BERTH_TRY(berth_robot_check_link(robot, link, error));
    BERTH_TRY(pose_in_base(robot, joints, joint_count, &posture, error));
    berth_pose base_from_link = berth_robot_world_from_link(robot, &posture, link);
    berth_vec3 linear[BERTH_MAX_JOINTS];
    berth_vec3 angular[BERTH_MAX_JOINTS];
    berth_robot_velocities(robot, &posture, link, pose_apply(&base_from_link, point_in_link),
                           linear, angular);
    for (size_t i = 0; i < joint_count; i++) {
        const double column[6] = {linear[i].x,  linear[i].y,  linear[i].z,
                                  angular[i].x, angular[i].y, angular[i].z};
        for (size_t row = 0; row < 6; row++)
            jacobian[row * joint_count + i] = column[row];
    }
    return BERTH_OK;
}
