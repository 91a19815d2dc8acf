#include "sim/task.h"

#include "base/vec3.h"
#include "sim/shapes.h"

#include <string.h>

#define PATH_GAIN 10.0   /* per second */
#define RETURN_SPEED 0.4 /* at which a tool that was pushed away comes back, at most */
#define RETURN_TURN 1.0
#define POSTURE_GAIN 1.0
#define SLOWS_FROM 0.01 /* metres of error between which the progress slows and stops */
#define STOPS_AT 0.03

berth_vec3 berth_sim_task_tool(const berth_sim_task *task, const berth_sim_instant *now)
{
    return pose_apply(&now->links[task->tool], task->tool_point);
}

static berth_vec3 point_after(const berth_sim_task *task, size_t index)
{
    return task->points[(index + 1) % task->point_count];
}

static double travel_time(const berth_sim_task *task, size_t index)
{
    return vec3_distance(task->points[index], point_after(task, index)) / task->speed;
}

double berth_sim_task_laps(const berth_sim_task *task)
{
    double travel = 0;
    for (size_t i = 0; i < task->point_count; i++)
        travel += travel_time(task, i);
    return travel > 0 ? task->progress / (travel + (double)task->point_count * task->pause) : 0;
}

static berth_vec3 planned(const berth_sim_task *task, double progress)
{
    double laps = berth_sim_task_laps(task);
    double time = laps > 0 ? fmod(progress, task->progress / laps) : 0;
    berth_vec3 position = task->points[0];
    for (size_t i = 0; i < task->point_count && time > 0; i++) {
        position = vec3_lerp(position, point_after(task, i),
                             berth_sim_ease(time, 0, travel_time(task, i)));
        time -= travel_time(task, i) + task->pause;
    }
    return position;
}

/* The axis that turns the tool back, as long as the sine of the angle. */
static berth_vec3 turn_error(const berth_sim_task *task, const berth_sim_instant *now)
{
    berth_vec3 sum = vec3(0, 0, 0);
    for (int i = 0; i < 3; i++) {
        berth_vec3 axis = vec3(i == 0, i == 1, i == 2);
        sum = vec3_add(sum, vec3_cross(pose_rotate(&now->links[task->tool], axis),
                                       pose_rotate(&task->world_from_tool, axis)));
    }
    return vec3_scale(sum, 0.5);
}

/* One small step of inverse kinematics, by projecting onto each of the Jacobian's rows in turn. */
static void nudge(const berth_sim_task *task, berth_sim_play *play, int rows)
{
    const berth_sim_script *script = play->script;
    berth_vec3 away = vec3_sub(task->points[0], berth_sim_task_tool(task, &play->now));
    berth_vec3 shift = pose_unrotate(&script->world_from_base, berth_sim_shortened(away, 0.02));
    berth_vec3 turn = pose_unrotate(&script->world_from_base, turn_error(task, &play->now));
    double wanted[6] = {shift.x, shift.y, shift.z, turn.x, turn.y, turn.z};
    double jacobian[6 * BERTH_MAX_JOINTS];
    double change[BERTH_MAX_JOINTS] = {0};
    double *joints = play->now.joints;
    size_t count = berth_robot_variable_count(script->robot);
    berth_robot_jacobian(script->robot, joints, count, task->tool, task->tool_point, jacobian,
                         NULL);
    for (int turns = 0; turns < 20 * rows; turns++) {
        const double *row = &jacobian[(size_t)(turns % rows) * count];
        double missing = wanted[turns % rows];
        double weight = 0.01; /* damps the step near a singularity */
        for (size_t i = 0; i < count; i++) {
            missing -= row[i] * change[i];
            weight += row[i] * row[i];
        }
        for (size_t i = 0; i < count; i++)
            change[i] += row[i] * missing / weight;
    }
    for (size_t i = 0; i < count; i++) {
        const berth_variable *joint = berth_robot_variable(script->robot, (int)i);
        joints[i] = clamp(joints[i] + clamp(change[i], -0.2, 0.2), joint->lower, joint->upper);
    }
    berth_sim_play_until(play, play->now.time, change);
}

bool berth_sim_task_start(berth_sim_task *task, berth_sim_play *play)
{
    if (task->point_count == 0)
        task->points[task->point_count++] = berth_sim_task_tool(task, &play->now);
    task->world_from_tool = play->now.links[task->tool];
    /* An arm that cannot keep the tool's rotation on the way takes the one that it arrives with. */
    for (int step = 0; step < 400; step++)
        nudge(task, play, step < 300 ? 6 : 3);
    task->world_from_tool = play->now.links[task->tool];
    memcpy(task->posture, play->now.joints, sizeof task->posture);
    return vec3_distance(task->points[0], berth_sim_task_tool(task, &play->now)) < 1e-3;
}

berth_sim_wish berth_sim_task_step(berth_sim_task *task, const berth_sim_play *play, double step)
{
    berth_vec3 tool = berth_sim_task_tool(task, &play->now);
    berth_vec3 goal = planned(task, task->progress);
    berth_sim_wish wish = {.task_error = vec3_distance(tool, goal), .path_error = INFINITY};
    for (size_t i = 0; i < task->point_count; i++)
        wish.path_error = lesser(wish.path_error, berth_sim_point_to_segment(tool, task->points[i],
                                                                             point_after(task, i)));
    wish.pace = 1 - berth_sim_ease(wish.task_error, SLOWS_FROM, STOPS_AT);
    task->progress += wish.pace * step;

    berth_vec3 back =
        berth_sim_shortened(vec3_scale(vec3_sub(goal, tool), PATH_GAIN), RETURN_SPEED);
    wish.twist.linear =
        vec3_add_scaled(back, vec3_sub(planned(task, task->progress), goal), 1 / step);
    wish.twist.angular =
        berth_sim_shortened(vec3_scale(turn_error(task, &play->now), PATH_GAIN), RETURN_TURN);
    for (size_t i = 0; i < berth_robot_variable_count(play->script->robot); i++)
        wish.velocities[i] = POSTURE_GAIN * (task->posture[i] - play->now.joints[i]);
    return wish;
}
