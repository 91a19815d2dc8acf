/* Camera poses from depth alone, and how well a camera measures. These calls allocate. */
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

#endif
