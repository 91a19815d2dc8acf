/* One frame in a scene at every vector level, with its oracle to judge their answers. */
#ifndef BERTH_TESTS_JUDGE_H
#define BERTH_TESTS_JUDGE_H

#include "support/oracle.h"
#include "support/trials.h"

typedef struct judge {
    oracle truth;
    int level_count;
    berth_scene *scenes[MOST_LEVELS];
    const berth_snapshot *snapshots[MOST_LEVELS];
    /* Over all queries so far. */
    double worst_error;
    int found, inside, seen, averaged;
} judge;

/* Starts from a zeroed judge, or a closed one, whose counts go on. `options` may be NULL. */
void judge_open(judge *j, const berth_camera_options *camera, const berth_image *depth,
                const berth_scene_options *options);
void judge_close(judge *j);

/* Asserts every field of every level's answer, and returns the last. A capsule with equal ends is
 * asked as a sphere, and one with no radius either as a point. */
berth_distance judge_query(judge *j, berth_capsule shape, berth_method method, double radius);

berth_distance judge_point(judge *j, berth_vec3 point);

#endif
