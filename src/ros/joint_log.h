/* JointState messages merged by name, in whatever order and from however many publishers. */
#ifndef BERTH_ROS_JOINT_LOG_H
#define BERTH_ROS_JOINT_LOG_H

#include "berth/robot.h"
#include "ros/series.h"

/* Starts as {.history = SECONDS}; INFINITY keeps everything. */
typedef struct berth_joint_log {
    double history;
    berth_buffer joints;
} berth_joint_log;

void berth_joint_log_free(berth_joint_log *log);

/* Takes a JointState. If stamps stay at 0, the times of receipt serve. Positions that are
 * not finite are left out. */
berth_status berth_joint_log_add(berth_joint_log *log, berth_message message, double received,
                                 berth_error *error);

bool berth_joint_log_has(const berth_joint_log *log, const char *name);

/* Fails with the names of the robot's variables that are needed and have never been heard of. */
berth_status berth_joint_log_check(const berth_joint_log *log, const berth_robot *robot,
                                   const bool *is_needed, berth_error *error);

/* A share of the way from one position to another. */
double berth_joint_blend(const berth_variable *variable, double before, double after, double share);

/* One joint's position, or 0 if it has never been heard of. False as berth_joint_log_at(). */
bool berth_joint_log_position(const berth_joint_log *log, const berth_variable *variable,
                              berth_ros_time time, double max_gap, double max_hold,
                              double *position);

/* Writes the robot's joint vector, each joint interpolated by itself; one never heard of is 0.
 * False if a needed joint is not known then: its samples on either side are over `max_gap` apart,
 * or it has none on one side and the nearest is over `max_hold` away. */
bool berth_joint_log_at(const berth_joint_log *log, const berth_robot *robot, const bool *is_needed,
                        berth_ros_time time, double max_gap, double max_hold, double *joints);

#endif
