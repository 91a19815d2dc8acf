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
    bool is_fitted;  /* to an organised cloud's own grid; else points are projected */
    size_t left_out; /* the last cloud's points that were outside the image */
    float *pixels;
} berth_cloud_camera;

/* The image lasts until the next call. A first cloud with no points gives BERTH_END. */
berth_status berth_cloud_camera_view(berth_cloud_camera *camera, const berth_cloud_file *cloud,
                                     berth_image *image, berth_error *error);

#endif
