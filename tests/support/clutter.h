/* Seeded scenes: boxes, balls and poles on a floor, filmed by cameras of different sizes. */
#ifndef BERTH_TESTS_CLUTTER_H
#define BERTH_TESTS_CLUTTER_H

#include "base/random.h"
#include "berth/scene.h"
#include "berth/shape.h"
#include "sim/sensor.h"

#define CLUTTER_SHAPES 9

typedef struct clutter {
    berth_random random;
    berth_shape shapes[CLUTTER_SHAPES]; /* the first is the floor */
    berth_sim_sensor sensor;
    berth_scene_options options;
    int count;
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_frame frames[BERTH_MAX_CAMERAS];
} clutter;

/* Filmed at time 0. The seed also chooses noise, a workspace, a thickness and ranges, or none. */
clutter clutter_create(uint64_t seed, int camera_count);
void clutter_destroy(clutter *room);

/* A random pose that looks at the shapes. */
berth_pose clutter_viewpoint(clutter *room);

/* Takes a camera's frame again, from the frame's own pose if it has one. */
void clutter_film(clutter *room, int camera, double time);

/* A new scene, which has taken all frames in one update. */
berth_scene *clutter_scene(const clutter *room);

/* A random point among the shapes. */
berth_vec3 clutter_point(clutter *room);

#endif
