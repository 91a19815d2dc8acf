/* Depth frames from files: one image, a folder of images, a TUM folder, a point cloud, or one
 * camera of a recording. In libberth_io. */
#ifndef BERTH_SOURCE_H
#define BERTH_SOURCE_H

#include "berth/camera.h"

typedef struct berth_source berth_source;

/* Each field overrides what the source itself holds. */
typedef struct berth_source_options {
    size_t size;
    const berth_intrinsics *intrinsics; /* a width and height of 0 mean the images' own */
    const char *intrinsics_file;
    const berth_pose *world_from_camera; /* for every frame; for clouds, of their own frame */
    double depth_unit;                   /* metres per count; default 0: the format's own */
    berth_warnings warnings;
    const char *topic;      /* of a recording; default: its only depth camera */
    const char *info_topic; /* that camera's CameraInfo; default: the one beside it */
    int threads;            /* that unpack a recording; default 1 */
    /* A frame whose pose is missing or not finite is no error, but has none. Default off. */
    bool skip_unposed;
} berth_source_options;
BERTH_DECLARE_DEFAULTS(berth_source_options, berth_source_defaults)

/* Later releases may add fields at the end. */
typedef struct berth_source_info {
    berth_intrinsics intrinsics;
    double depth_unit;
    size_t frame_count;
    bool has_stamps; /* else frames are 1/30 s apart, from 0 */
    bool has_poses;  /* frames carry their own poses */
} berth_source_info;

/* Fails if no intrinsics are given or found. `options` may be NULL. */
BERTH_API berth_status berth_source_open(const char *path, const berth_source_options *options,
                                         berth_source **source, berth_error *error);

/* NULL is allowed. */
BERTH_API void berth_source_close(berth_source *source);

/* The source owns the result. */
BERTH_API const berth_source_info *berth_source_describe(const berth_source *source);

/* The stamp of a frame, without reading it. NaN past the last one. */
BERTH_API double berth_source_time(const berth_source *source, size_t index);

/* Fills `depth`, `time` and `world_from_camera` of a frame from berth_frame_defaults(). They stay
 * valid until the next read. Returns BERTH_END past the last frame. */
BERTH_API berth_status berth_source_read(berth_source *source, size_t index, berth_frame *frame,
                                         berth_error *error);

#endif
