/* Removing the robot from a frame, and checking that it is where it should be. */
#ifndef BERTH_ROBOT_SELF_FILTER_H
#define BERTH_ROBOT_SELF_FILTER_H

#include "base/cpu.h"
#include "depth/evidence.h"
#include "robot/body.h"

typedef struct posed_body {
    const struct body *body;
    berth_pose world_from_link;
} posed_body;

typedef struct sighting {
    bool in_view;  /* the frame shows a fair piece of the robot where the model puts it */
    bool mismatch; /* the frame looks through the place where the robot, or a link, should be */
    bool plain;    /* most of the robot is in view, and agrees */
} sighting;

/* The settings and working memory for one camera. One thread uses it at a time. */
typedef struct self_filter self_filter;

/* `view` outlives the filter. NULL when out of memory. */
self_filter *berth_self_filter_create(const pinhole *view, double min_range, double speckle,
                                      cpu_level level, berth_arena *arena);

/* Sets the robot's pixels in `frame->robot`, which is all 0, and rewrites their depths. */
sighting berth_self_filter_apply(self_filter *filter, const posed_body *bodies, int body_count,
                                 evidence *frame);

#endif
