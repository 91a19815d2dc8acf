/* Camera poses from depth or from markers, and how well a camera measures. These calls allocate. */
#ifndef BERTH_CALIBRATION_H
#define BERTH_CALIBRATION_H

#include "berth/camera.h"
#include "berth/robot.h"

/* A way in which a camera can move without changing the fit. In the mount's frame. */
typedef struct berth_freedom {
    bool turns;       /* about the axis; else it slides along it */
    berth_vec3 axis;  /* unit */
    berth_vec3 point; /* on the axis of a turn */
} berth_freedom;

/* One camera's result, by any method. */
typedef struct berth_calibration {
    size_t size;
    berth_pose mount_from_camera; /* the mount is the world, or the link that carries the camera */
    double rms;                   /* of the inliers: metres for depth, pixels for markers */
    size_t inliers, samples;      /* those that fit, of all that could have */
    /* Standard deviations along the worst of the constrained directions. The position is that of
     * what the camera saw, as the pose places it. */
    double position_sd, rotation_sd;
    double depth_scale; /* true depth over the reading; 1 unless it was estimated */
    size_t unconstrained_count;
    berth_freedom unconstrained[6];
} berth_calibration;
BERTH_DECLARE_DEFAULTS(berth_calibration, berth_calibration_defaults)

typedef struct berth_calibrate_options {
    size_t size;
    berth_pose world_from_base; /* the robot's; default identity */
    bool has_guess;             /* the camera's pose is within 0.2 m and 10 degrees; default on */
    bool depth_scale;           /* estimate it too; default off */
    int threads;                /* default 1 */
    /* Receives pictures of the best fit, even if that is refused: red, green and blue bytes, valid
     * during the call. `index` is a frame's for the robot, else a camera's. Default NULL. */
    void (*picture)(void *context, size_t index, const uint8_t *rgb, int width, int height);
    void *context;
} berth_calibrate_options;
BERTH_DECLARE_DEFAULTS(berth_calibrate_options, berth_calibrate_defaults)

/* The calls below give BERTH_ERROR_DATA, with the reason, rather than a doubtful result. One with
 * one or two unconstrained directions is returned: look before using it. `options` may be NULL. */

/* Finds a fixed camera from up to 64 frames of the robot, each with its `joints`. The robot should
 * stand still in each, and differently in all. */
BERTH_API berth_status berth_calibrate_robot(const berth_camera_options *camera,
                                             const berth_frame *frames, size_t frame_count,
                                             const berth_robot *robot,
                                             const berth_calibrate_options *options,
                                             berth_calibration *result, berth_error *error);

/* Refines fixed cameras together, from what stands still in up to 64 frames of each. The first
 * keeps its pose and scale; the others must be within about 5 cm and 3 degrees. Writes a result for
 * each camera. Unless it is NULL, `gaps` receives the median distance between the views' surfaces
 * before and after. */
BERTH_API berth_status berth_calibrate_align(const berth_camera_options *cameras,
                                             size_t camera_count, const berth_frame *frames,
                                             size_t frame_count,
                                             const berth_calibrate_options *options,
                                             berth_calibration *results, double gaps[2],
                                             berth_error *error);

typedef struct berth_corner {
    double x, y; /* on its marker: to the right and up. The marker's z axis points at the viewer */
    double u, v; /* in the picture */
} berth_corner;

/* Anything flat and rigid with at least four known corners: an ArUco marker or a whole board. */
typedef struct berth_marker {
    int id;
    const berth_corner *corners;
    size_t corner_count;
} berth_marker;

/* One marker in one picture. */
typedef struct berth_marker_view {
    size_t size;
    int camera;
    berth_marker marker;
    /* The links that carry them, as they stood. Default NULL: fixed in the world. */
    const berth_pose *world_from_camera_link, *world_from_marker_link;
    const berth_image *depth; /* pixel for pixel with the picture, to settle a flip; default NULL */
    /* Receives each corner at the pixel where the best fit puts it, even if that is refused. Left
     * alone if there is no fit. Default NULL. */
    berth_corner *fitted;
} berth_marker_view;
BERTH_DECLARE_DEFAULTS(berth_marker_view, berth_marker_view_defaults)

/* Finds cameras, and with them up to 128 markers. `mount_from_origin` is where the marker with the
 * id `origin` is fixed, in the world or on its link. It may be NULL if a link moves, which is
 * hand-eye calibration. Of the cameras, only names and intrinsics count. Writes a result for each.
 */
BERTH_API berth_status berth_calibrate_markers(const berth_camera_options *cameras,
                                               size_t camera_count, const berth_marker_view *views,
                                               size_t view_count, int origin,
                                               const berth_pose *mount_from_origin,
                                               berth_calibration *results, berth_error *error);

typedef struct berth_quality_options {
    size_t size;
    double region;   /* the middle share of the image's width and height; default 0.4 */
    double baseline; /* of the stereo pair or projector; default NaN: not known */
    double distance; /* from the camera's centre to the wall, square to it; default NaN */
    double range;    /* at which the suggestions hold; default NaN: the wall's */
} berth_quality_options;
BERTH_DECLARE_DEFAULTS(berth_quality_options, berth_quality_defaults)

/* A figure is NaN if it needs an option that is not known, or a second frame. */
typedef struct berth_quality_report {
    size_t size;
    double fill_rate;                    /* the share of pixels that have a reading */
    double distance, tilt;               /* of the fitted plane; its angle to the image */
    double plane_rms;                    /* of the readings from that plane */
    double subpixel_rms;                 /* the same as disparity, in pixels */
    double bias;                         /* the plane's distance less the true one */
    double temporal_sd;                  /* of a pixel from frame to frame */
    double noise, padding, clear_margin; /* suggested values of those options */
} berth_quality_report;
BERTH_DECLARE_DEFAULTS(berth_quality_report, berth_quality_report_defaults)

/* Measures a still camera on frames of a flat wall. */
BERTH_API berth_status berth_calibrate_quality(const berth_intrinsics *intrinsics,
                                               const berth_frame *frames, size_t frame_count,
                                               const berth_quality_options *options,
                                               berth_quality_report *result, berth_error *error);

#endif
