/* Point clouds as a camera's depth images. The caller adds the place to messages. */
#ifndef BERTH_IO_CLOUD_CAMERA_H
#define BERTH_IO_CLOUD_CAMERA_H

#include "berth/camera.h"
#include "io/cloud.h"

/* Starts as {0}. The first cloud fixes the camera. Release `pixels` with free(). */
typedef struct berth_cloud_camera {
    bool is_stream; /* set it to leave room for the points of later clouds */
    berth_intrinsics intrinsics;
    berth_pose cloud_from_camera;
    bool is_fitted;   /* to an organised cloud's own grid; else points are projected */
    size_t left_out;  /* the last cloud's points that were outside the image */
    berth_vec3 reach; /* in x and y: the steepest slopes of such points so far, up to 80 degrees */
    float *pixels;
} berth_cloud_camera;

/* The image lasts until the next call. A first cloud with no points gives BERTH_END. */
berth_status berth_cloud_camera_view(berth_cloud_camera *camera, const berth_cloud_file *cloud,
                                     berth_image *image, berth_error *error);

/* Widens a projecting camera's view to the points that it has left out so far. */
berth_status berth_cloud_camera_widen(berth_cloud_camera *camera, berth_error *error);

#endif
