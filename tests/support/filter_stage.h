/* A drawn image and a few bodies, for trying the self filter without a scene. */
#ifndef BERTH_TESTS_FILTER_STAGE_H
#define BERTH_TESTS_FILTER_STAGE_H

#include "depth/raster.h"
#include "robot/self_filter.h"

#define MIN_RANGE 0.3
#define MAX_RANGE 4.0F
#define WALL 2.0F
#define MAX_BODIES 4

/* A camera at the origin that looks along z, a robot, and the image before and after the filter. */
typedef struct stage {
    berth_arena arena;
    berth_intrinsics lens;
    pinhole view;
    berth_raster image;
    evidence frame;
    body bodies[MAX_BODIES];
    posed_body posed[MAX_BODIES];
    int body_count;
} stage;

void stage_clear_image(stage *set, float depth);

void stage_open(stage *set, int width, int height, double focal);

void stage_draw(stage *set, berth_shape shape);

void stage_add_body(stage *set, berth_shape shape, double padding);

sighting stage_filter_at(stage *set, double speckle, cpu_level level);

sighting stage_filter(stage *set, double speckle);

/* How many pixels with a value from `low` to `high` are the robot's, or else are not. */
int stage_count_pixels(const stage *set, float low, float high, bool removed);

void assert_all_removed(const stage *set, float low, float high);

void assert_all_kept(const stage *set, float low, float high);

#endif
