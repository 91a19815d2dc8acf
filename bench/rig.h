/* Cameras with their frames in memory, and maybe the Panda. Step n is at n / 30 s, for any n: the
 * frames and the arm's motion play forwards, then backwards, and so on. */
#ifndef BERTH_BENCH_RIG_H
#define BERTH_BENCH_RIG_H

#include "base/random.h"
#include "bench.h"

#define FRAME_RATE 30.0
#define TICKS_PER_FRAME 33
#define PANDA_JOINTS 8
#define PANDA_URDF "data/urdf/example-robot-data/robots/panda_description/urdf/panda.urdf"
#define MAX_LINKS 32

typedef struct rig {
    int camera_count, frame_count;
    view *views;                         /* by frame, then camera */
    view backgrounds[BERTH_MAX_CAMERAS]; /* the views with nothing that moves, where known */
    bool moving_cameras;
    berth_scene_options options;
    berth_robot *robot;
    berth_pose world_from_base;
    bool in_cell; /* then the backgrounds are used, and the link on the table is not measured */
    berth_scene *scene;
    berth_guard *guard;
} rig;

/* Setting up (recordings.c). Each returns a rig that has been started. */

/* Hand-held Kinect frames, with each camera two seconds ahead of the one before. `scale` enlarges
 * both sides of the images. */
rig kitchen(const settings *run, int camera_count, int frame_count, double scale);

/* The same, from a later frame on. The files' numbers are ten times `first`. */
rig kitchen_from(const settings *run, int first, int camera_count, int frame_count, double scale);

/* One of those frames, with the moving Panda drawn into it. */
rig kitchen_with_panda(const settings *run, int frame_count);

/* The simulated cell, with noisy cameras, the Panda on the table, and the person reaching. */
rig cell_with_panda(const settings *run, int camera_count, int frame_count);

berth_robot *load_panda(const settings *run);

/* Running (rig.c) */

/* Makes a new scene and guard from the fields above, and returns the megabytes that they take. */
double rig_restart(rig *setup);
void rig_free(rig *setup);

berth_image image_of(const view *image);

const view *rig_views(const rig *setup, int step);
void rig_joints(const rig *setup, double time, double joints[PANDA_JOINTS]);

/* Each returns the seconds that berth took. */
double rig_update(const rig *setup, int step);
double rig_update_camera(const rig *setup, int step, int camera);
/* One cycle of a controller: takes the newest snapshot and measures every link. */
double rig_tick(const rig *setup, double time, berth_pair links[MAX_LINKS]);
/* One call for all the points. `results` may be NULL for one point. */
double rig_query(const rig *setup, const berth_vec3 *points, size_t count, double radius,
                 berth_distance *results);

/* Times that many steps, after one to warm up. */
samples time_updates(const rig *setup, int steps);

/* Times the ticks between that many steps. `firsts`, unless NULL, gets the first of each too. */
samples time_ticks(const rig *setup, int steps, samples *firsts);

/* On the ray of a random reading, 5 to 65 cm in front of it. */
berth_vec3 point_before_surface(const view *image, berth_random *random);

#endif
