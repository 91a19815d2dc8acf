/* The inside of a crane. */
#ifndef BERTH_CRANE_CRANE_H
#define BERTH_CRANE_CRANE_H

#include "berth/crane.h"
#include "crane/search.h"
#include "map/relief.h"
#include "robot/self_filter.h"
#include "robot/solid.h"
#include "scene/state.h"

#define TRAIL_LENGTH 64
#define CLUSTER_STEP 0.3F /* metres between readings of one thing */

/* A box round what hangs, centred under the tip. */
typedef struct fitted_box {
    berth_vec3 sides; /* x is the longer of the level ones; all 0 before the first fit */
    double yaw, rope;
    double time;
} fitted_box;

/* Where a load is. */
typedef struct load_place {
    bool is_known;
    berth_pose world_from_load;
    bool is_found; /* its rope, and any box, are taken from the frames */
    double rope;
    double margin; /* by which it may have swung from there */
    fitted_box fit;
} load_place;

typedef struct crane_place {
    double time;
    bool has_tip;
    berth_vec3 tip;
    double tip_error;
    load_place loads[BERTH_MAX_LOADS];
} crane_place;

typedef struct crane_load {
    berth_load given; /* with the crane's own copies */
    body whole;       /* of a unit cube, if it is fitted */
    piece_tree pieces;
    double top;          /* of its shape, in its frame */
    double most_padding; /* that its solid can take */
    /* Where it was, oldest first; guarded by the lock. */
    double times[TRAIL_LENGTH];
    berth_vec3 trail[TRAIL_LENGTH];
    int trail_count;
} crane_load;

/* Only that camera's thread touches it. */
typedef struct crane_camera {
    crane_place place; /* for the frame under way */
    double error;      /* of a reading at 1 m */
    self_filter *filter;
    relief standing; /* these two only if some load hangs */
    clusterer *clusters;
} crane_camera;

struct berth_crane {
    berth_arena arena;
    berth_scene *scene;
    berth_crane_options options;
    crane_load loads[BERTH_MAX_LOADS];
    int load_count;
    int hanging_count;
    crane_camera *cameras;
    pthread_mutex_t lock;
    crane_place place; /* guarded by the lock */
};

/* Puts a load that hangs under the tip, once its rope or its fit is known. */
void berth_crane_hang(const crane_load *load, const crane_place *crane, load_place *place);

/* In the load's frame. */
berth_shape berth_load_shape(const crane_load *load, const load_place *place);

/* How far from a body a camera's readings are taken for that body's. */
static inline double crane_padding(const berth_crane *crane, int camera,
                                   const berth_pose *world_from_camera, berth_vec3 place)
{
    double depth = greater(pose_unapply(world_from_camera, place).z, 0);
    return crane->options.padding + crane->cameras[camera].error * depth * depth;
}

/* The scene's tenant (removal.c). */
void berth_crane_remove(void *context, int camera, evidence *frame, camera_state *state);

/* Leaves the frame's readings within a box in the camera's `standing`, and clusters them
 * (hanging.c). */
clustering berth_crane_cluster(const berth_crane *crane, int camera, const evidence *frame,
                               berth_vec3 low, berth_vec3 high);

/* One of those readings. */
static inline berth_vec3 from_tip(const crane_camera *own, const evidence *frame, size_t point)
{
    cloud_point place = own->standing.points[point];
    return vec3_add(vec3(place.x, place.y, place.z),
                    vec3_sub(frame->world_from_camera.translation, own->place.tip));
}

/* Updates a fit from what hangs under the tip. False if nothing does (hanging.c). */
bool berth_crane_fit(const berth_crane *crane, int camera, const evidence *frame, fitted_box *fit);

/* For a boom that has no radius, after the rest has been removed (boom.c). */
void berth_crane_remove_boom(const berth_crane *crane, int camera, evidence *frame);

#endif
