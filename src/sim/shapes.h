/* Short ways to write shapes and cameras. */
#ifndef BERTH_SIM_SHAPES_H
#define BERTH_SIM_SHAPES_H

#include "berth/distance.h"
#include "berth/shape.h"

berth_shape berth_sim_sphere(berth_vec3 centre, double radius);
berth_shape berth_sim_capsule(berth_vec3 a, berth_vec3 b, double radius);
berth_shape berth_sim_box(berth_vec3 low, berth_vec3 high);

/* A sphere or capsule shape by its ends, in frame `a`. */
berth_capsule berth_sim_capsule_of(const berth_shape *shape, const berth_pose *a_from_parent);

/* world_from_camera of an upright camera, with the world's z up. */
berth_pose berth_sim_look_at(berth_vec3 eye, berth_vec3 target);

/* A centred pinhole that sees 70 degrees across. */
berth_intrinsics berth_sim_intrinsics(int width, int height);

/* Rises smoothly from 0 at `start` to 1 at `end`, or at once if they are the same. */
double berth_sim_ease(double time, double start, double end);

berth_vec3 berth_sim_shortened(berth_vec3 vector, double longest);

double berth_sim_point_to_segment(berth_vec3 point, berth_vec3 a, berth_vec3 b);

#endif
