#include "control/tool.h"

#include "base/dense.h"
#include "base/error.h"

/* The square of the singular value, in metres, at which a direction is lost. */
#define DAMPING 1e-4
#define TRIAL_POSTURES 8
#define TRIAL_MOVE 1e-3 /* radians or metres */

void berth_tool_place(tool *tip, const robot_posture *posture)
{
    berth_vec3 linear[BERTH_MAX_JOINTS];
    berth_vec3 angular[BERTH_MAX_JOINTS];
    berth_pose world_from_link = berth_robot_world_from_link(tip->robot, posture, tip->link);
    tip->point = pose_apply(&world_from_link, tip->point_in_link);
    berth_robot_velocities(tip->robot, posture, tip->link, tip->point, linear, angular);
    for (int i = 0; i < tip->robot->variable_count; i++) {
        double column[TWIST_ROWS];
        berth_tool_weigh(tip, &(berth_twist){linear[i], angular[i]}, column);
        for (int row = 0; row < TWIST_ROWS; row++)
            tip->jacobian[row][i] = tip->locked >> i & 1 ? 0 : column[row];
    }
}

void berth_tool_weigh(const tool *tip, const berth_twist *twist, double weighted[TWIST_ROWS])
{
    berth_vec3 turn = vec3_scale(twist->angular, tip->turn_weight);
    const double rows[TWIST_ROWS] = {twist->linear.x, twist->linear.y, twist->linear.z,
                                     turn.x,          turn.y,          turn.z};
    memcpy(weighted, rows, sizeof rows);
}

void berth_tool_twist(const tool *tip, const double *velocities, double twist[TWIST_ROWS])
{
    for (int row = 0; row < TWIST_ROWS; row++)
        twist[row] = dense_dot(tip->jacobian[row], velocities, tip->robot->variable_count);
}

static void free_row(const tool *tip, int row, uint64_t held, double *values)
{
    for (int i = 0; i < tip->robot->variable_count; i++)
        values[i] = held >> i & 1 ? 0 : tip->jacobian[row][i];
}

void berth_tool_factor(const tool *tip, uint64_t held, double damping, double *factor)
{
    int count = tip->robot->variable_count;
    packed_set_diagonal(factor, count, damping);
    for (int row = 0; row < TWIST_ROWS; row++) {
        double values[BERTH_MAX_JOINTS];
        free_row(tip, row, held, values);
        packed_add_square(factor, values, count);
    }
    factorise(factor, count, damping);
}

static void find_missing(const tool *tip, const double *twist, const double *velocities,
                         double missing[TWIST_ROWS])
{
    berth_tool_twist(tip, velocities, missing);
    for (int row = 0; row < TWIST_ROWS; row++)
        missing[row] = twist[row] - missing[row];
}

/* The second pass takes back the error that the damping makes far from any singularity. */
double berth_tool_correct(const tool *tip, uint64_t held, const double twist[TWIST_ROWS],
                          double *velocities)
{
    int count = tip->robot->variable_count;
    double factor[MAX_PACKED];
    double missing[TWIST_ROWS];
    berth_tool_factor(tip, held, DAMPING, factor);
    for (int pass = 0; pass < 2; pass++) {
        double change[BERTH_MAX_JOINTS] = {0};
        find_missing(tip, twist, velocities, missing);
        for (int row = 0; row < TWIST_ROWS; row++) {
            double values[BERTH_MAX_JOINTS];
            free_row(tip, row, held, values);
            dense_add_scaled(change, values, missing[row], count);
        }
        solve_factored(factor, change, count);
        dense_add_scaled(velocities, change, 1, count);
    }
    find_missing(tip, twist, velocities, missing);
    return sqrt(dense_dot(missing, missing, TWIST_ROWS));
}

/* The sum of s^2 / (s^2 + DAMPING) over the Jacobian's singular values s. */
static double smooth_rank(const tool *tip)
{
    int count = tip->robot->variable_count;
    double factor[MAX_PACKED];
    berth_tool_factor(tip, 0, DAMPING, factor);
    double rank = 0;
    for (int row = 0; row < TWIST_ROWS; row++) {
        double values[BERTH_MAX_JOINTS];
        free_row(tip, row, 0, values);
        solve_lower(factor, values, count);
        rank += dense_dot(values, values, count);
    }
    return rank;
}

/* About the least singular value, less the damping's share: 0 at a singularity. */
static double margin_of(double lost_rank)
{
    return sqrt(DAMPING / greater(lost_rank, DAMPING)) - sqrt(DAMPING);
}

tool_outlook berth_tool_look_ahead(const tool *tip, const berth_pose *world_from_base,
                                   const double *joints, const double *velocities)
{
    int count = tip->robot->variable_count;
    double moved[BERTH_MAX_JOINTS];
    memcpy(moved, joints, (size_t)count * sizeof *moved);
    double time = TRIAL_MOVE / greater(sqrt(dense_dot(velocities, velocities, count)), TRIAL_MOVE);
    dense_add_scaled(moved, velocities, time, count);
    robot_posture posture;
    berth_robot_pose(tip->robot, world_from_base, moved, &posture);
    tool later = *tip;
    berth_tool_place(&later, &posture);

    double lost = tip->usual_rank - smooth_rank(tip);
    double lost_later = tip->usual_rank - smooth_rank(&later);
    double shrinks = margin_of(lost) - margin_of(lost_later);
    return (tool_outlook){.is_stuck = lost >= 0.5 && lost_later > lost - TRIAL_MOVE,
                          .time_left = shrinks > 0 ? time * greater(margin_of(lost), 0) / shrinks
                                                   : INFINITY};
}

/* The last segment of the longest chain or, if that is one of several fingers, their hand. */
static int segment_at_end(const berth_robot *robot)
{
    int depth[MAX_SEGMENTS] = {0};
    int children[MAX_SEGMENTS] = {0};
    int end = 0;
    for (int i = 1; i < robot->segment_count; i++) {
        depth[i] = depth[robot->segments[i].parent] + 1;
        children[robot->segments[i].parent]++;
        end = depth[i] >= depth[end] ? i : end;
    }
    int hand = end;
    for (int i = end; 2 * depth[i] > depth[end]; i = robot->segments[i].parent)
        hand = children[i] > 1 ? i : hand;
    return hand;
}

static int link_at_end(const berth_robot *robot)
{
    int segment = segment_at_end(robot);
    int end = 0;
    double furthest = 0;
    for (int link = 0; link < robot->link_count; link++) {
        double distance = vec3_length(robot->mounts[link].segment_from_link.translation);
        if (robot->mounts[link].segment == segment && distance >= furthest) {
            furthest = distance;
            end = link;
        }
    }
    return end;
}

berth_status berth_tool_start(tool *tip, const berth_robot *robot,
                              const berth_control_options *options, berth_error *error)
{
    *tip = (tool){.robot = robot,
                  .link = options->tool ? berth_robot_find_link(robot, options->tool)
                                        : link_at_end(robot),
                  .point_in_link = options->tool_point,
                  .turn_weight = options->turn_weight};
    if (tip->link < 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "tool: the robot has no link '%s'",
                          options->tool);
    if (robot->mounts[tip->link].segment == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "tool: no joint moves the link '%s'",
                          robot->links[tip->link].name);
    for (int i = 0; options->limits && i < robot->variable_count; i++)
        tip->locked |= (uint64_t)(options->limits[i].velocity <= LOCKED_VELOCITY) << i;
    berth_random random = {1};
    for (int trial = 0; trial < TRIAL_POSTURES; trial++) {
        robot_posture posture;
        berth_robot_pose_at_random(robot, &random, &posture);
        berth_tool_place(tip, &posture);
        tip->usual_rank = greater(tip->usual_rank, round(smooth_rank(tip)));
    }
    return BERTH_OK;
}
