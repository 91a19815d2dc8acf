/* Cameras and flat markers, adjusted together until the corners appear where they were seen. */
#ifndef BERTH_CALIB_BUNDLE_H
#define BERTH_CALIB_BUNDLE_H

#include "base/vec3.h"
#include "berth/calibration.h"

#define MAX_MARKERS 128
#define MAX_BODIES (BERTH_MAX_CAMERAS + MAX_MARKERS)

#define LEAST_NOISE 0.1 /* pixels; no corner is trusted further */
#define DECISIVE 16     /* times the noise squared: a difference in cost that is not chance */
#define OTHER_POSE (2 * BERTH_PI / 180) /* an angle that tells two minima apart */

/* One view of a marker. */
typedef struct glimpse {
    berth_marker_view view;
    const berth_intrinsics *lens;
    int camera, marker; /* bodies */
    berth_pose link;    /* the camera's mount from the marker's */
    double weight;      /* views that repeat each other share one; 0 for an outlier */
    /* A flat shape looks much the same when tilted the other way. The likelier is first. */
    berth_pose camera_from_marker[2];
    double costs[2];
    int flips; /* how many of the two are still possible */
} glimpse;

typedef struct body {
    berth_pose mount_from_body;
    bool is_placed, is_known;
    int unknown;      /* its first, in the last adjustment; -1 if that held it */
    berth_vec3 pivot; /* the middle of its corners then, in its mount */
} body;

typedef struct bundle {
    glimpse *glimpses;
    int count;
    body *bodies; /* cameras first */
    int body_count, camera_count;
    double noise;   /* of a corner along one axis, in pixels */
    double *normal; /* packed, with room for six unknowns of each body */
} bundle;

#define EVERY_BODY (-1)

static inline berth_vec3 corner_point(const berth_corner *corner)
{
    return vec3(corner->x, corner->y, 0);
}

/* Moves that body, or all that are not known, against the views between placed ones. Gives those
 * views' cost in squared pixels, with far misses counted linearly. `normal` then holds the Cholesky
 * factor for each body's turn about its pivot, and its slide. (bundle.c) */
double berth_bundle_adjust(bundle *all, int which);

berth_pose berth_bundle_camera_from_marker(const bundle *all, const glimpse *seen);

/* The corner, at the pixel where a pose puts it. */
berth_corner berth_corner_projected(const berth_intrinsics *lens,
                                    const berth_pose *camera_from_marker, berth_corner corner);

/* Finds each view's poses and the noise, and rules out the flips that it can. (flips.c) */
berth_status berth_bundle_look(bundle *all, berth_error *error);

/* Places all that the views join to a known body, or else to a moving link, and gives the cost.
 * Bit i of `choices` takes the runner-up for the i-th camera that has one; `forks` receives their
 * number. (placing.c) */
double berth_bundle_place(bundle *all, unsigned choices, int *forks);

/* Places the camera and the marker of `pair` by how their link moves. (hand_eye.c) */
void berth_hand_eye(bundle *all, const glimpse *pair);

#endif
