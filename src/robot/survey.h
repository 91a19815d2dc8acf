/* One query of a guard: the robot at some joint values, against one snapshot. */
#ifndef BERTH_ROBOT_SURVEY_H
#define BERTH_ROBOT_SURVEY_H

#include "robot/guard.h"

#define MAX_STRETCH_PAIRS 6

typedef struct survey {
    const berth_guard *guard;
    const berth_snapshot *snapshot;
    obstacles which;
    held_hulls hulls;
    robot_posture posture;
} survey;

/* A survey that began must be ended. */
berth_status berth_survey_begin(survey *s, const berth_guard *guard, const berth_snapshot *snapshot,
                                obstacles which, const double *joints, size_t joint_count,
                                berth_error *error);
void berth_survey_end(const survey *s);

typedef struct posed_hull {
    const struct hull *hull;
    berth_pose world_from_link;
} posed_hull;

/* False for the hull of an ignored link. */
bool berth_survey_pose(const survey *s, int index, posed_hull *posed);

/* The nearest pair of one group, among obstacle points within the half spaces, which are in the
 * link's frame. False if there is none with a gap under the limit. */
bool berth_survey_group(const survey *s, const posed_hull *posed, const probes *group,
                        const half_space *within, int within_count, double limit, berth_pair *pair);

/* One pair for each side on which a stretch faces an obstacle, nearest first. */
int berth_survey_stretch(const survey *s, const posed_hull *posed, const probes *stretch,
                         double limit, berth_pair pairs[MAX_STRETCH_PAIRS]);

/* The whole robot's nearest pair and, unless `links` is NULL, each link's. */
berth_pair berth_survey_nearest(const survey *s, berth_pair *links);

#endif
