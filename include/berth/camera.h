/* Depth cameras and their frames. Optical axes: x right, y down, z forward. Pixel (u, v) has its
 * centre at integer coordinates, and its depth is z, not the length of the ray. */
#ifndef BERTH_CAMERA_H
#define BERTH_CAMERA_H

#include "berth/base.h"

typedef enum berth_lens {
    BERTH_LENS_PINHOLE = 0,
    BERTH_LENS_RATIONAL = 1,    /* k1 k2 p1 p2 k3 k4 k5 k6; ROS's plumb_bob is the first five */
    BERTH_LENS_EQUIDISTANT = 2, /* k1 k2 k3 k4; fisheye */
} berth_lens;

typedef struct berth_intrinsics {
    int width, height;
    double fx, fy, cx, cy; /* pixels */
    berth_lens lens;
    double distortion[8]; /* unused ones are 0 */
} berth_intrinsics;

typedef enum berth_pixel_type {
    BERTH_PIXEL_U16 = 0, /* 0 and 65535 are holes */
    BERTH_PIXEL_F32 = 1, /* NaN, 0 and negative numbers are holes; -Inf is too near, +Inf too far */
} berth_pixel_type;

/* Borrowed pixels in the machine's byte order, at any alignment. */
typedef struct berth_image {
    const void *pixels;
    int width, height;
    berth_pixel_type type;
    double unit;   /* metres per count; 0 means 0.001 for U16 and 1 for F32 */
    size_t stride; /* bytes from one row to the next; 0 means no padding */
} berth_image;

typedef struct berth_camera_options {
    size_t size;
    const char *name;             /* for messages; default "camera0", "camera1", ... */
    berth_intrinsics intrinsics;  /* required */
    const char *link;             /* the robot link that carries the camera; NULL: the world */
    berth_pose mount_from_camera; /* the mount is that link, or the world; default identity */
    double min_range; /* "too near" pixels are the robot's where it is this near; default 0.3 */
    double max_range; /* readings beyond it only prove free space up to it; default INFINITY */
    double latency;   /* least time from exposure to a frame's `arrival`; default 0 */
    double noise;     /* standard deviation at 1 m, growing with z squared; default 0.0015 */
    const berth_image *background; /* the empty cell, copied at creation; default NULL */
    int decimate;                  /* keep the nearest reading of each n x n block; default 1 */
    bool flying_pixels;            /* drop readings strung between two surfaces; default off */
    bool outliers;                 /* drop readings with few like neighbours; default off */
    bool temporal;                 /* smooth readings, except those coming closer; default off */
} berth_camera_options;
BERTH_DECLARE_DEFAULTS(berth_camera_options, berth_camera_defaults)

/* Everything a frame points to is borrowed until the call that takes it returns. */
typedef struct berth_frame {
    size_t size;
    int camera; /* index in the scene; default 0 */
    berth_image depth;
    double time;                         /* of the exposure */
    const berth_pose *world_from_camera; /* for a camera that moves; NULL: as mounted */
    const double *joints; /* the robot at `time`; NULL: from berth_guard_add_joints() */
    size_t joint_count;
    /* For a camera that stamps by a clock of its own: when the frame arrived, on the shared clock.
     * berth then follows that clock's offset, drift and wraps. Default NaN: `time` is shared. */
    double arrival;
} berth_frame;
BERTH_DECLARE_DEFAULTS(berth_frame, berth_frame_defaults)

#endif
