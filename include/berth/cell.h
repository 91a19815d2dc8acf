/* A running cell: cameras, the scene that they feed, and maybe a robot or a crane. In
 * libberth_io. */
#ifndef BERTH_CELL_H
#define BERTH_CELL_H

#include "berth/crane.h"
#include "berth/field.h"
#include "berth/map.h"
#include "berth/monitor.h"
#include "berth/source.h"
#include "berth/tracker.h"

typedef struct berth_cell berth_cell;

/* The number of frames of a live camera. */
#define BERTH_ENDLESS SIZE_MAX

/* The first four fields override what the files say, for every camera. */
typedef struct berth_cell_options {
    size_t size;
    const berth_intrinsics *intrinsics; /* a width and height of 0 mean the images' own */
    const char *intrinsics_file;
    const berth_pose *camera_pose; /* in the world, or on its link; refused for several cameras */
    double depth_unit;             /* metres per count; default 0: as the files say */
    int threads;                   /* most cameras whose images are read at once; default 1 */
    int readers;                   /* most snapshots held at one time; default 1 */
    berth_warnings warnings;       /* until the cell is closed; from any of those threads */
    bool skip_backgrounds; /* do not read them, as when they are to be recorded; default off */
    bool skip_map;         /* keep neither map, whatever the file says; default off */
    bool skip_unposed; /* as in berth_source_options: a step leaves out such frames; default off */
    /* These are for a recording that is opened without a cell file. */
    const char *topic;    /* its cameras, with commas between; default: all that it has */
    bool needs_robot;     /* fail if its robot cannot be used; default: warn, and leave it out */
    berth_warnings notes; /* receives a line for each thing that berth chose */
    /* These are for live sources. */
    double wait;     /* seconds for the first message of each; default 0: the file's, or 10 */
    bool skip_scene; /* only fetch frames: a step then ends at any camera's; default off */
} berth_cell_options;
BERTH_DECLARE_DEFAULTS(berth_cell_options, berth_cell_defaults)

/* `path` is a cell file, or anything berth_source_open() takes, which gives one camera and no
 * robot. A recording gives all its cameras, and its robot if it has one. The scene is empty until
 * the first step, unless the cameras are live ("ros2:", "ros2:/topic", "realsense:[SERIAL]"): those
 * update it from threads of their own. `options` may be NULL. */
BERTH_API berth_status berth_cell_open(const char *path, const berth_cell_options *options,
                                       berth_cell **cell, berth_error *error);

/* Drafts a commented cell file for anything berth_source_open() takes, and writes it to `cell_path`
 * unless that is NULL. A file that exists is refused. Release `text` with free(). */
BERTH_API berth_status berth_cell_draft(const char *path, const berth_cell_options *options,
                                        const char *cell_path, char **text, berth_error *error);

/* Release every snapshot of its scene first. NULL is allowed. */
BERTH_API void berth_cell_close(berth_cell *cell);

/* Publishes a live cell's results on ROS 2 and starts its velocity filter, until the cell closes.
 * Neither waits for steps. Does nothing for a cell that has no `ros2` section and no topic. */
BERTH_API berth_status berth_cell_serve(berth_cell *cell, berth_error *error);

/* That of the first camera. */
BERTH_API size_t berth_cell_frame_count(const berth_cell *cell);

/* Updates the scene with frame `frame` of the first camera, and from each other camera the frame
 * nearest in time, unless the scene has that one already. Frames in between are not read. A camera
 * with no frame near that time, or a frame with no joints, is no failure: the scene goes stale.
 * Returns BERTH_END past the last frame. On failure the scene stays as it was.
 * A live cell ignores `frame`, and waits for the first camera's next one: at most 0.2 s, and no
 * longer than until some camera goes stale. */
BERTH_API berth_status berth_cell_step(berth_cell *cell, size_t frame, berth_error *error);

/* The stamp of the last step, or NaN before the first. */
BERTH_API double berth_cell_time(const berth_cell *cell);

/* The `now` at which to judge that step. It is its stamp, but goes on while the stamps are stuck.
 * In a live cell it is by this host's clock, as the times in its scene are. */
BERTH_API double berth_cell_now(const berth_cell *cell);

/* The seconds that the last step spent updating the scene, without reading its frames. */
BERTH_API double berth_cell_update_duration(const berth_cell *cell);

/* The cell owns all that the calls below return. */

/* Later releases may add fields at the end. Without a robot, `links` is NULL; without a crane
 * either, the fields from there to `coverage` are 0. A crane's `nearest` has a load for its link.
 */
typedef struct berth_measurement {
    berth_health health;
    const char *reason;      /* names the camera at fault; NULL if healthy */
    double age, skew;        /* as in berth_assessment */
    const berth_pair *links; /* one for each link of the robot */
    berth_pair nearest;
    double foreground_clearance, speed_scale, coverage;
    double
        latency; /* longest from a frame's arrival to its published result in this step, or NaN */
    const berth_load_report *loads; /* one for each of a crane's; NULL without one */
    const berth_vec3 *tip;          /* NULL if there is none, or it is lost */
    const berth_rectangle *tip_box; /* in its camera's picture; NULL unless it was tracked there */
} berth_measurement;

/* Measures the scene and the robot as of the last step. The result is valid until the next call. */
BERTH_API berth_status berth_cell_measure(berth_cell *cell, const berth_measurement **measurement,
                                          berth_error *error);

/* The robot's joint vector at that stamp or, where the joints do not cover it, the nearest one. */
BERTH_API const double *berth_cell_joints(const berth_cell *cell);

BERTH_API berth_scene *berth_cell_scene(berth_cell *cell);

/* The scene as the last step left it, valid until the next. Do not release it. */
BERTH_API const berth_snapshot *berth_cell_snapshot(berth_cell *cell);

BERTH_API const berth_separation *berth_cell_separation(const berth_cell *cell);

/* The defaults, with what the cell file's `field` section changes. */
BERTH_API const berth_field_options *berth_cell_field_options(const berth_cell *cell);

/* Likewise for its `map` section. */
BERTH_API const berth_map_options *berth_cell_map_options(const berth_cell *cell);

/* NULL without that section. Each step adds its frames to it, and serves it to the scene. */
BERTH_API berth_map *berth_cell_map(berth_cell *cell);

/* Likewise for its `height_map` section. Each step updates the map, if its period is over. */
BERTH_API const berth_height_map_options *berth_cell_height_map_options(const berth_cell *cell);
BERTH_API berth_height_map *berth_cell_height_map(berth_cell *cell);

/* NULL and 0 without a `load` section. Each step places the crane; in a live cell, the caller may.
 */
BERTH_API berth_crane *berth_cell_crane(berth_cell *cell);
BERTH_API size_t berth_cell_load_count(const berth_cell *cell);

/* The camera in which the crane's tip is tracked, or -1; and its tracker, or NULL until it is
 * marked. */
BERTH_API int berth_cell_tip_camera(const berth_cell *cell);
BERTH_API const berth_tracker *berth_cell_tracker(const berth_cell *cell);

/* From the next step on, tracks what `box` holds in that camera's last picture, or before any step
 * in its first. Call it between steps. After a failure the old tracker goes on. */
BERTH_API berth_status berth_cell_mark_tip(berth_cell *cell, const berth_rectangle *box,
                                           berth_error *error);

/* All three are NULL for a cell with no robot. */
BERTH_API const berth_pose *berth_cell_world_from_base(const berth_cell *cell);
BERTH_API const berth_robot *berth_cell_robot(const berth_cell *cell);
BERTH_API berth_guard *berth_cell_guard(berth_cell *cell);

/* Cameras have the same index as in the scene. An index out of range gives NULL. */
BERTH_API size_t berth_cell_camera_count(const berth_cell *cell);
BERTH_API const char *berth_cell_camera_name(const berth_cell *cell, int camera);
BERTH_API const berth_source_info *berth_cell_camera_info(const berth_cell *cell, int camera);

/* Its pose on its link, or else in the world, for the frames that carry none. */
BERTH_API const berth_pose *berth_cell_camera_mount(const berth_cell *cell, int camera);

/* The link that carries a camera, and the path of its background. NULL if it has none. */
BERTH_API const char *berth_cell_camera_link(const berth_cell *cell, int camera);
BERTH_API const char *berth_cell_camera_background(const berth_cell *cell, int camera);

/* What the last step gave the scene, valid until the next. NULL if it gave that camera nothing. */
BERTH_API const berth_frame *berth_cell_camera_frame(const berth_cell *cell, int camera);

/* The picture that belongs to its last frame, valid until the next step. NULL if it has none. */
BERTH_API const berth_picture *berth_cell_camera_picture(const berth_cell *cell, int camera);

#endif
