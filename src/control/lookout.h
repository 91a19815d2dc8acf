/* The obstacles round each stretch, and how fast they come nearer. A stretch is measured when a new
 * snapshot has come or it has moved on, a few each tick. In between, each obstacle is a plane. */
#ifndef BERTH_CONTROL_LOOKOUT_H
#define BERTH_CONTROL_LOOKOUT_H

#include "control/stretches.h"

/* A fading mean of an approach speed: the sum over the weight. */
typedef struct fading {
    double sum, weight;
} fading;

/* One side on which a stretch faces an obstacle. */
typedef struct side {
    berth_vec3 point_in_link;
    berth_vec3 obstacle_point, direction; /* as in berth_pair */
    double stamp;                         /* of the frame that showed it */
    fading speed, peak;                   /* the peak is the one frame that adds most to it */
    double doubt; /* by how much the obstacle was nearer of late; it fades */
} side;

typedef struct surroundings {
    side sides[MAX_STRETCH_PAIRS];
    int count;
    double gap;           /* the least, or the range, when it was measured; -1 before that */
    double travel;        /* of the stretch then */
    double snapshot_time; /* of the snapshot that it was measured in */
    bool outdated;        /* a newer snapshot has come */
    double waited;        /* seconds since then */
    double reach;         /* less the stretch's travel, a bound on its gap in the newest snapshot */
} surroundings;

typedef struct lookout {
    surroundings *around; /* one for each stretch */
    double range, max_obstacle_speed;
    const berth_snapshot *snapshot; /* the last one, only to compare */
    uint64_t frames;                /* that it had taken in */
} lookout;

/* Call it before the first update, and when the stretches have been listed anew. */
void berth_lookout_forget(lookout *watch, const stretch_list *stretches);

void berth_lookout_update(lookout *watch, const survey *s, const stretch_list *stretches,
                          double step);

/* The nearest stretch, or -1 if nothing is in range, and a bound on the robot's clearance. */
int berth_lookout_nearest(const lookout *watch, const stretch_list *stretches, double *clearance);

/* The side's point of the robot, in the world, and its height above the obstacle's plane. */
double berth_side_gap(const side *facing, const stretch *part, berth_vec3 *robot_point);

/* 0 for an obstacle that stands still or leaves. */
double berth_side_speed(const lookout *watch, const side *facing);

#endif
