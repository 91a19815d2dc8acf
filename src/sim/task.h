/* What the robot wants to do: carry its tool round a closed path, without turning it. */
#ifndef BERTH_SIM_TASK_H
#define BERTH_SIM_TASK_H

#include "berth/control.h"
#include "sim/play.h"

typedef struct berth_sim_task {
    berth_vec3 *points; /* the tool stops at each; with only one, it stays there */
    size_t point_count;
    double speed; /* the mean between two points */
    double pause; /* seconds at each */
    int tool;
    berth_vec3 tool_point;

    berth_pose world_from_tool;       /* at the start; only its rotation counts */
    double posture[BERTH_MAX_JOINTS]; /* to which the spare joints return */
    double progress;                  /* seconds of the task that are done */
} berth_sim_task;

/* Moves the joints until the tool is at the first point. False if it cannot get there. A task
 * without points needs room for one, and gets the place where the tool is. */
bool berth_sim_task_start(berth_sim_task *task, berth_sim_play *play);

typedef struct berth_sim_wish {
    berth_twist twist;
    double velocities[BERTH_MAX_JOINTS];
    double pace;       /* of the progress: 1, down to 0 while the tool is held back */
    double task_error; /* from where the tool should be now */
    double path_error; /* from the nearest point of the path */
} berth_sim_wish;

/* For the next `step` seconds. */
berth_sim_wish berth_sim_task_step(berth_sim_task *task, const berth_sim_play *play, double step);

berth_vec3 berth_sim_task_tool(const berth_sim_task *task, const berth_sim_instant *now);

/* 0 for a task that stands still. */
double berth_sim_task_laps(const berth_sim_task *task);

#endif
