/* The inside of a scene.
 *
 * Each camera has a pool of frames and a pool of cuts. A snapshot names one of each for every
 * camera, and nothing that a snapshot names is written to. A camera's thread fills a spare frame on
 * its own; it takes the scene's lock only to cut shadows and to publish. Readers take no lock. */
#ifndef BERTH_SCENE_STATE_H
#define BERTH_SCENE_STATE_H

#include "base/exchange.h"
#include "berth/scene.h"
#include "depth/intake.h"
#include "scene/agreement.h"
#include "scene/cut.h"
#include "scene/marks.h"
#include "scene/unknown.h"
#include "scene/vitals.h"

#include <pthread.h>

/* Which obstacles a query counts. */
typedef enum obstacles {
    ALL_OBSTACLES,
    FOREGROUND
} obstacles;

/* A frame, and the tables that depend on it alone. */
typedef struct stored_frame {
    evidence evidence;
    float *reach;          /* with several cameras; see carve.h */
    unknown_maps maps[2];  /* by `obstacles`, unless unknown space is free */
    bool shows_background; /* the camera has one, and has not moved */
    bool is_carried;       /* by a link, or it came with a pose: the next one may look elsewhere */
} stored_frame;

/* A frame's shadows, cut to their intervals. */
typedef struct stored_cut {
    layer layers[2]; /* by `obstacles` */
} stored_cut;

/* One camera in a snapshot. */
typedef struct camera_view {
    const stored_frame *frame; /* NULL until there is one */
    const stored_cut *cut;
    camera_state state;
    uint32_t carvers; /* bit n: camera n has ended this one's shadows */
} camera_view;

struct berth_snapshot {
    berth_scene *scene;
    camera_view cameras[BERTH_MAX_CAMERAS];
    agreement agreements[BERTH_MAX_CAMERAS][BERTH_MAX_CAMERAS]; /* of one's surfaces with another */
    double time;                                                /* of the last update */
    unknown_space unknown[2];                                   /* by `obstacles` */
    const marks *recalled;                                      /* from a map; NULL for none */
};

typedef struct scene_camera {
    const char *name, *link;
    berth_pose mount_from_camera;
    berth_pose first_pose; /* in the world: the one for which the background holds */
    float min_range;
    intake intake;
    vitals vitals;
    background background;
    float *memory_left; /* a plane: seconds for which each robot's pixel still keeps its shadow */
    stored_frame *frames;
    stored_cut *cuts;
    const stored_frame *newest; /* to be published; NULL if its last frame was unusable */
    bool updating;              /* guarded by the scene's lock */
} scene_camera;

/* A robot, as far as the scene needs to know it. */
typedef struct scene_tenant {
    void *context;
    double remember;
    berth_status (*check)(void *context, const berth_frame *frame, berth_error *error);
    /* Poses the robot for this frame, and gives the pose of the camera's link if it has one. False
     * if the joints at `time` are unknown. */
    bool (*pose)(void *context, const berth_frame *frame, double time, berth_pose *world_from_link);
    /* Removes the robot, as last posed for this camera, and notes what the frame shows of it. */
    void (*remove)(void *context, int camera, evidence *frame, camera_state *state);
    bool is_crane; /* which is lost, and not stale, while it cannot be posed */
} scene_tenant;

/* Copies of a map's obstacles. */
typedef struct scene_recall {
    const marks *source; /* only to tell one map from another */
    const marks *newest; /* for the next snapshot */
    marks copies[MAX_SLOTS + 1];
    uint64_t versions[MAX_SLOTS + 1]; /* of the source, up to which each has its changes */
} scene_recall;

struct berth_scene {
    berth_arena arena;
    cpu_level level;
    berth_scene_options options;
    scene_camera *cameras;
    int camera_count;
    bool has_background; /* in any camera */
    scene_tenant tenant; /* its context is NULL for none */
    berth_snapshot *slots;
    int slot_count;
    scene_recall recall; /* guarded by the lock */
    pthread_mutex_t lock;
    atomic_uint waiting; /* bit n: camera n has taken in a frame that awaits publishing */
    exchange published;
};

/* Takes the extra memory that a robot needs. Only before the first update. */
berth_status berth_scene_admit(berth_scene *scene, const scene_tenant *tenant, berth_error *error);

/* Gives later snapshots a copy of `source`, whose version must rise before it changes again.
 * `as_before` says that it last went to this same scene. */
berth_status berth_scene_recall(berth_scene *scene, const marks *source, bool as_before,
                                berth_error *error);

/* Cuts anew the shadows of the updated cameras, and of others that this affects. */
void berth_scene_fuse(berth_scene *scene, uint32_t updated, uint64_t slots_in_use,
                      berth_snapshot *next);

/* False for a camera that had gone stale by the snapshot's last update: its shadows still count,
 * but it proves no space free. */
static inline bool camera_is_current(const berth_snapshot *snapshot, int camera)
{
    const camera_view *view = &snapshot->cameras[camera];
    return view->frame &&
           fabs(view->state.time - snapshot->time) <= snapshot->scene->options.max_age;
}

berth_status berth_scene_check_camera(const berth_scene *scene, int camera, berth_error *error);

#endif
