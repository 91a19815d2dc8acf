/* A robot's joints from a table, or from values that never change. */
#ifndef BERTH_PIPELINE_JOINTS_H
#define BERTH_PIPELINE_JOINTS_H

#include "pipeline/parts.h"

#define BERTH_NO_VARIABLE (-1)

/* Matches names to the robot's variables. The checks leave it to the caller to add the place. */
typedef struct berth_joint_names {
    const berth_robot *robot;
    bool is_needed[BERTH_MAX_JOINTS]; /* it moves some geometry or a camera */
    bool is_given[BERTH_MAX_JOINTS];
} berth_joint_names;

/* For parts that have their cameras, robot and attachments. */
berth_joint_names berth_joint_names_of(const berth_cell_parts *parts);

/* A fixed or mimic joint gives BERTH_NO_VARIABLE. An unknown or repeated name fails. */
berth_status berth_joint_names_take(berth_joint_names *names, const char *name, int *variable,
                                    berth_error *error);

/* Fails with the needed joints that have not been taken. */
berth_status berth_joint_names_check(const berth_joint_names *names, berth_error *error);

/* True, with the reason in `doubt`, for a value in degrees or far outside the joint's limits. */
bool berth_joint_is_doubtful(const berth_robot *robot, int variable, double value,
                             berth_error *doubt);

/* Each sets `parts->joints`, which the parts then own, also after a failure. */
berth_status berth_joints_hold(const double joints[BERTH_MAX_JOINTS], berth_cell_parts *parts,
                               berth_error *error);
berth_status berth_joints_open_table(const char *path, const berth_warnings *warnings,
                                     berth_cell_parts *parts, berth_error *error);

bool berth_joints_are_held(const berth_joint_stream *joints);

#endif
