/* Follows one thing through pictures, knows when it is lost, and finds it again. In libberth_io;
 * needs the OpenCV module. A tracker is for one thread at a time. */
#ifndef BERTH_TRACKER_H
#define BERTH_TRACKER_H

#include "berth/camera.h"
#include "berth/picture.h"

typedef struct berth_tracker berth_tracker;

/* Covers the pixels from column x to x + width - 1, and likewise the rows. */
typedef struct berth_rectangle {
    double x, y, width, height;
} berth_rectangle;

/* Give `box`, `appearance` or both. */
typedef struct berth_tracker_options {
    size_t size;
    const berth_rectangle *box; /* the target in the first picture */
    const char *appearance;     /* a file from berth_tracker_save() */
    bool learn;                 /* keep new views of the target; default on */
} berth_tracker_options;
BERTH_DECLARE_DEFAULTS(berth_tracker_options, berth_tracker_defaults)

/* Later releases may add fields at the end. */
typedef struct berth_track {
    bool found;
    berth_rectangle box; /* NaN while the target is lost */
    double confidence;   /* from 0 to 1: how like a known view the best place is */
} berth_track;

BERTH_API berth_status berth_tracker_create(const berth_tracker_options *options,
                                            berth_tracker **tracker, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_tracker_destroy(berth_tracker *tracker);

/* Takes the next picture. A lost target is no failure. The tracker owns the result, which is valid
 * until the next call. */
BERTH_API berth_status berth_tracker_update(berth_tracker *tracker, const berth_picture *picture,
                                            const berth_track **track, berth_error *error);

/* Writes the views of the target that it has learned. */
BERTH_API berth_status berth_tracker_save(const berth_tracker *tracker, const char *path,
                                          berth_error *error);

/* The middle of the box, in the camera's axes, at the depth of the nearest surface that fills a
 * good part of it. `depth` has the picture's pixels, and `intrinsics` are a pinhole's. False if
 * the target is lost or has too few readings. */
BERTH_API bool berth_track_lift(const berth_track *track, const berth_image *depth,
                                const berth_intrinsics *intrinsics, berth_vec3 *point);

#endif
