/* The obstacle set of several cameras, by brute force: each pixel's centre ray is walked through
 * every pixel that it crosses in the other images. Nothing here is shared with src/scene. */
#ifndef BERTH_TESTS_FUSED_H
#define BERTH_TESTS_FUSED_H

#include "support/oracle.h"

#define MOST_SHORTFALLS 4096

typedef struct fused_oracle {
    int count;
    oracle views[BERTH_MAX_CAMERAS]; /* a test may edit them before the first query */
    bool *walked[BERTH_MAX_CAMERAS]; /* a ray is walked when a query first comes near it */
    double times[BERTH_MAX_CAMERAS];
    double clear_margin;
} fused_oracle;

/* Frame n is of camera n. `options` may be NULL. */
fused_oracle fused_create(const berth_camera_options *cameras, const berth_frame *frames, int count,
                          const berth_scene_options *options);
void fused_destroy(fused_oracle *all);

double fused_distance(fused_oracle *all, berth_capsule shape);

/* Over all cameras' pixels within `radius` of the shape. */
oracle_mean fused_mean(fused_oracle *all, berth_capsule shape, double radius);

/* By how much answers fall short of the truth. Starts as {0}. */
typedef struct shortfalls {
    double metres[MOST_SHORTFALLS];
    int count;
} shortfalls;

/* Fails the test if the answer is too high. A truth of 0 is too easy to count. */
void add_shortfall(shortfalls *all, double answer, double truth);

/* Prints the figures, and returns the share of the answers that are within 2 cm. */
double report_shortfalls(shortfalls *all, const char *label);

/* From the scene's newest snapshot. `options` may be NULL. */
berth_distance scene_distance(berth_scene *scene, berth_vec3 point,
                              const berth_distance_options *options);

#endif
