/* The robot's recent joint values. One thread adds, any number read, and none waits. */
#ifndef BERTH_ROBOT_JOINT_HISTORY_H
#define BERTH_ROBOT_JOINT_HISTORY_H

#include "base/arena.h"
#include "berth/robot.h"

#include <stdatomic.h>

typedef struct joint_history {
    const berth_variable *variables;
    size_t joint_count;
    double longest_gap;   /* seconds between two rows that may be interpolated */
    _Atomic double *rows; /* a ring; each is a time and then the joints */
    atomic_ullong begin;  /* the first row since time last jumped back */
    atomic_ullong end;
} joint_history;

/* The arena says if it failed. */
void berth_history_start(joint_history *history, const berth_variable *variables,
                         size_t joint_count, double longest_gap, berth_arena *arena);

void berth_history_add(joint_history *history, double time, const double *joints);

/* False if the rows do not cover that time. */
bool berth_history_at(const joint_history *history, double time, double *joints);

#endif
