/* Draws triangles into a depth image. Allocates nothing. */
#ifndef BERTH_DEPTH_RASTER_H
#define BERTH_DEPTH_RASTER_H

#include "berth/camera.h"
#include "berth/shape.h"

/* A pinhole camera and its borrowed image. Each pixel holds the least z at which the ray through
 * its centre meets something drawn, or INFINITY. Centres are at integer coordinates. */
typedef struct berth_raster {
    float *depth; /* width x height, by rows */
    int width, height;
    double fx, fy, cx, cy;
    double near_plane; /* what has a smaller z is cut away; above 0 */
} berth_raster;

/* Empties `depth` and puts the near plane at 1 mm. The lens's distortion is not drawn. */
berth_raster berth_raster_begin(const berth_intrinsics *intrinsics, float *depth);

/* Corners are in the camera's frame. Both faces are drawn, and triangles that share an edge leave
 * no gap. One that is not finite, has no area or is seen edge-on draws nothing. */
void berth_raster_triangle(const berth_raster *raster, berth_vec3 a, berth_vec3 b, berth_vec3 c);

void berth_raster_mesh(const berth_raster *raster, const berth_mesh *mesh,
                       const berth_pose *camera_from_mesh);

#endif
