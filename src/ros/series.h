/* Values over time, from messages that may come out of order and whose clock may start again. */
#ifndef BERTH_ROS_SERIES_H
#define BERTH_ROS_SERIES_H

#include "ros/wire.h"

/* Seconds. A stamp that goes back by more starts a new lap; one that goes back less came late. */
#define BERTH_RESTART_JUMP 1.0
#define BERTH_SAME_STAMP 1e-6 /* seconds; more than a double loses of a present-day stamp */

/* A header's stamp, and when the message was received. The second, on any clock that never goes
 * back, only tells apart the laps of a recording that loops. */
typedef struct berth_ros_time {
    double stamp, received;
} berth_ros_time;

/* Starts as {.width = N}. */
typedef struct berth_series {
    size_t width;         /* numbers in a sample */
    berth_buffer samples; /* each a stamp and then its numbers */
    berth_buffer laps;
} berth_series;

/* The samples on either side of a stamp, which are the same one beyond either end of a lap. */
typedef struct berth_series_pair {
    const double *before, *after;
    double share; /* of `after` */
    double gap;   /* seconds between the two or, beyond an end, to the one */
} berth_series_pair;

/* Keeps at least the last `history` seconds. Unless that is INFINITY, a new lap clears the rest.
 * False if memory ran out. */
bool berth_series_add(berth_series *series, berth_ros_time time, const double *values,
                      double history);

/* Samples are in the order of their laps, then of their stamps. */
size_t berth_series_count(const berth_series *series);
double *berth_series_sample(const berth_series *series, size_t index);

/* The series must have a sample. */
berth_series_pair berth_series_find(const berth_series *series, berth_ros_time time);

void berth_series_free(berth_series *series);

#endif
