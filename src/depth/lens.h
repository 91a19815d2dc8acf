/* Lens models. Ideal positions are x / z and y / z of a ray. */
#ifndef BERTH_DEPTH_LENS_H
#define BERTH_DEPTH_LENS_H

#include "berth/camera.h"

berth_status berth_intrinsics_check(const berth_intrinsics *intrinsics, berth_error *error);

bool berth_lens_distorts(const berth_intrinsics *intrinsics);

/* The image position at which the lens shows an ideal one. */
void berth_lens_project(const berth_intrinsics *intrinsics, double x, double y, double *u,
                        double *v);

/* The ideal radius up to which the model holds: beyond it a polynomial folds back, or the ray is
 * over 80 degrees off the axis. */
double berth_lens_radius(const berth_intrinsics *intrinsics);

#endif
