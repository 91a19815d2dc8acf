/* The obstacle set: all that the cameras see, and all that stands in its shadow. */
#ifndef BERTH_SCENE_H
#define BERTH_SCENE_H

#include "berth/camera.h"

typedef struct berth_scene berth_scene;

/* The scene at one instant. It never changes, so any number of threads may query it. */
typedef struct berth_snapshot berth_snapshot;

/* What to make of space that no camera sees into. */
typedef enum berth_unknown {
    BERTH_UNKNOWN_FREE = 0,     /* only unbroken shadows are solid */
    BERTH_UNKNOWN_HIDDEN = 1,   /* also all that some camera shadows and none sees free */
    BERTH_UNKNOWN_OBSTACLE = 2, /* also all that no camera sees free */
} berth_unknown;

typedef struct berth_scene_options {
    size_t size;
    berth_vec3 workspace_min; /* obstacles count only in this box; default -INFINITY */
    berth_vec3 workspace_max; /* default INFINITY */
    double thickness;         /* a shadow ends this far behind its reading; default INFINITY */
    double clear_margin;      /* how clearly a camera must see through a shadow; default 0.03 */
    double max_age;           /* seconds after which a camera is stale; default 0.2 */
    berth_unknown unknown;    /* default BERTH_UNKNOWN_FREE */
    int readers;              /* most snapshots held at one time; default 1 */
} berth_scene_options;
BERTH_DECLARE_DEFAULTS(berth_scene_options, berth_scene_defaults)

/* Takes all the memory that the scene will need. `options` may be NULL. */
BERTH_API berth_status berth_scene_create(const berth_camera_options *cameras, size_t camera_count,
                                          const berth_scene_options *options, berth_scene **scene,
                                          berth_error *error);

/* Release every snapshot and destroy the scene's guard first. NULL is allowed. */
BERTH_API void berth_scene_destroy(berth_scene *scene);

/* Takes one new frame each from one or more cameras and publishes a snapshot. Different cameras
 * may be updated from different threads at once. On failure the scene stays as it was. */
BERTH_API berth_status berth_scene_update(berth_scene *scene, const berth_frame *frames,
                                          size_t frame_count, berth_error *error);

/* The newest snapshot. Never waits and never fails. Give it back with berth_snapshot_release(). */
BERTH_API const berth_snapshot *berth_scene_acquire(berth_scene *scene);

BERTH_API void berth_snapshot_release(const berth_snapshot *snapshot);

/* Writes 255 where the robot was removed from a camera's frame, and 0 elsewhere. `mask` holds
 * width x height bytes, by rows. */
BERTH_API berth_status berth_snapshot_robot_mask(const berth_snapshot *snapshot, int camera,
                                                 uint8_t *mask, size_t mask_size,
                                                 berth_error *error);

#endif
