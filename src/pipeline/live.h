/* The live side of a cell. Each camera updates the scene from its own thread, and a step only
 * picks up the newest of what they have done. */
#ifndef BERTH_PIPELINE_LIVE_H
#define BERTH_PIPELINE_LIVE_H

#include "live/feed.h"
#include "live/robot_topics.h"
#include "pipeline/cell_file.h"

/* Seconds for which a thread waits before it looks whether it should stop. */
#define LIVE_NAP 0.1

/* The cell file's `ros2` section. */
typedef struct ros2_settings {
    bool is_wanted; /* the file has the section */
    char prefix[BERTH_TOPIC_SIZE];
    char frame[BERTH_TOPIC_SIZE]; /* tf's name for the cell's world; "" until it is known */
    double wait, rate;
    struct {
        char input[BERTH_TOPIC_SIZE], output[BERTH_TOPIC_SIZE]; /* "" if there is no filter */
        int variables[BERTH_MAX_JOINTS];                        /* in the order of the commands */
        size_t count;
        double rate, timeout;
    } filter;
} ros2_settings;

/* A frame with all that it points to. */
typedef struct kept_frame {
    berth_frame frame;
    berth_buffer pixels;
    berth_pose world_from_camera;
    double joints[BERTH_MAX_JOINTS];
} kept_frame;

typedef struct live_camera {
    berth_live *live;
    int index;
    berth_error source; /* such as "ros2:/depth" */
    berth_feed feed;
    berth_feed_frame first;           /* whose pixels last until its thread asks for the next */
    double given_unit;                /* 0: the frames' own */
    char tf_anchor[BERTH_TOPIC_SIZE]; /* in which tf gives each frame's pose; "" if it does not */
    berth_pose world_from_anchor;

    /* Its thread's own. */
    berth_thread thread;
    berth_clock clock;
    unsigned told_of_clock, told_of_joint_clock;
    double last_time, last_good, last_joints;
    bool has_told; /* of its trouble */
    kept_frame kept[3], *filling;
    _Atomic bool publishes_filtered;

    /* Under the gate. */
    kept_frame *newest, *stepped;
    bool is_new;
    uint64_t frames;
    berth_error trouble; /* why its last frame could not be used */
} live_camera;

struct berth_live {
    berth_cell *cell; /* NULL until it is assembled */
    berth_warnings warnings;
    ros2_settings ros2;
    const char *world; /* the tf frame of markers and twists */
    berth_bus *bus;    /* NULL until something needs it */
    berth_robot_topics robot;
    bool is_needed[BERTH_MAX_JOINTS];
    size_t camera_count;
    live_camera cameras[BERTH_MAX_CAMERAS];
    struct berth_service *service; /* NULL unless results are published */
    _Atomic bool is_stopping;
    bool skips_scene;
    bool was_fresh; /* no camera of the last step was over max_age */

    pthread_mutex_t map_lock; /* of the cell's map, which steps feed and RViz is shown */
    _Atomic double mapped;    /* when a step last fed it, by berth_steady_time() */

    berth_gate gate;              /* of the rest */
    const berth_snapshot *newest; /* as the first camera's newest frame left it, until a step */
    uint64_t updates;
    double newest_stamp; /* of the first camera's frame in the scene */
    double stamp;        /* of its frame in `newest` */
    double unanswered;   /* the arrival of the oldest frame whose result is not published; or NaN */
    double latency;      /* the most since the last step; or NaN */
};

/* The snapshots that a live cell holds itself: two for steps, and one each for results, the filter,
 * the meshes and filtered depth. */
#define LIVE_READERS 6

/* Opening (live_open.c) */

/* The reader's, which is made on first use. */
berth_status berth_live_of(cell_reader *reader, berth_live **live, berth_error *error);
berth_status berth_live_join(berth_live *live, berth_error *error);

/* Waits for something that a cell cannot open without. Start with berth_patience_start(). */
typedef struct berth_patience {
    const berth_live *live;
    double start;
    bool has_warned;
} berth_patience;
berth_patience berth_patience_start(const berth_live *live);

/* Warns of a long wait once, and fails when it is over. `error` holds what is being waited for. */
berth_status berth_patience_check(berth_patience *patience, berth_error *error);

/* The robot (live_robot.c) */

/* Gives the camera its mount, or its anchor, from tf. */
berth_status berth_live_find_mount(cell_reader *reader, live_camera *camera, berth_error *error);

/* Returns BERTH_END if tf has no pose for the frame by the deadline. */
berth_status berth_live_pose(const live_camera *camera, const berth_feed_frame *frame,
                             double deadline, berth_pose *world_from_camera, berth_error *error);

/* What to add to the camera's stamps for the time on this host. */
double berth_live_offset(live_camera *camera);

/* Each writes the nearest joints that are known, and says whether they are good for that time. The
 * first is for a stamp of the camera, and waits for them. */
bool berth_live_joints_of_frame(live_camera *camera, double stamp, double deadline, double *joints);
bool berth_live_joints_now(berth_live *live, double now, double *joints);

/* Running (live_step.c, live_camera.c) */

berth_status berth_live_start(berth_cell *cell, berth_error *error);
void *berth_live_run_camera(void *context); /* a live_camera */
berth_status berth_live_step(berth_live *live, berth_error *error);

/* Ends the threads, and lets go of the scene. */
void berth_live_stop(berth_live *live);

/* When a snapshot's oldest frame passes max_age, by berth_steady_time(); -INFINITY if it has. */
double berth_live_expiry(const berth_live *live, const berth_snapshot *snapshot, double now);

/* Writes the newest joints. Gives why results are stale whatever the cameras say, or NULL. */
const char *berth_live_lack(berth_live *live, double now, double *joints);

/* Publishing (service.c) */

void berth_service_stop(struct berth_service *service);

/* Only after the bus has closed. NULL is allowed. */
void berth_service_free(struct berth_service *service);

/* From the camera's thread, while the scene's frame is this one. (displays.c) */
void berth_publish_filtered(struct berth_service *service, int camera,
                            const berth_feed_frame *frame);

#endif
