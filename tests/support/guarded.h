/* A robot and its guard before one simulated camera. */
#ifndef BERTH_TESTS_GUARDED_H
#define BERTH_TESTS_GUARDED_H

#include "berth/guard.h"
#include "sim/render.h"
#include "sim/shapes.h"

#define MOST_LINKS 32

typedef struct guarded {
    const berth_robot *robot;
    berth_camera_options camera;
    berth_pose world_from_base;
    berth_scene *scene;
    berth_guard *guard;
    /* Of the last drawing. */
    double joints[BERTH_MAX_JOINTS];
    size_t joint_count;
    berth_pose world_from_links[MOST_LINKS];
    berth_pose world_from_camera;
    float *depth, *robot_depth; /* of everything, and of the robot alone */
    berth_frame frame;
    /* Of the last update. */
    const berth_snapshot *snapshot;
    uint8_t *mask;
} guarded;

/* Nothing is remembered from frame to frame. `options` may be NULL. */
void guarded_open(guarded *g, const berth_robot *robot, const berth_camera_options *camera,
                  const berth_guard_options *options);
void guarded_close(guarded *g);

/* Each step needs the one before it. Shapes are in the world. */
void guarded_pose(guarded *g, const double *joints);
void guarded_draw(guarded *g, const berth_shape *shapes, size_t shape_count);
void guarded_update(guarded *g);

/* The last two steps. Returns the whole robot's clearance. */
berth_pair guarded_show(guarded *g, const berth_shape *shapes, size_t shape_count);

/* At the posed joints. `links` may be NULL. */
berth_pair guarded_clearance(const guarded *g, berth_pair *links);

int guarded_pixel_count(const guarded *g);

#endif
