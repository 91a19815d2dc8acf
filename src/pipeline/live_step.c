/* Starting and stopping a live cell, and its steps. */
#include "pipeline/live.h"
#include "pipeline/running.h"

#include <math.h>

#define LONGEST_STEP 0.2 /* seconds that a step waits for a frame */
#define FIRST_STEP 2.0   /* and the first one, for a frame from every camera */
#define PAST_EXPIRY 1e-3

/* Unless the robot has been given a pose, its base is the world, and tf knows that for sure. */
static const char *name_world(const berth_live *live)
{
    const berth_cell_parts *parts = &live->cell->parts;
    if (live->ros2.frame[0])
        return live->ros2.frame;
    return parts->robot && berth_pose_is_identity(&parts->guard.world_from_base)
               ? berth_ros_base_link(parts->robot)
               : "world";
}

berth_status berth_live_start(berth_cell *cell, berth_error *error)
{
    berth_live *live = cell->parts.live;
    live->cell = cell;
    live->world = name_world(live);
    live->mapped = berth_steady_time();
    live->stamp = live->newest_stamp = live->cameras[0].first.stamps.stamp;
    for (live_camera *camera = live->cameras; camera < live->cameras + live->camera_count;
         camera++) {
        camera->filling = &camera->kept[0];
        camera->newest = &camera->kept[1];
        camera->stepped = &camera->kept[2];
        BERTH_TRY(berth_thread_start(&camera->thread, berth_live_run_camera, camera, error));
    }
    return BERTH_OK;
}

void berth_live_stop(berth_live *live)
{
    berth_gate_lock(&live->gate);
    live->is_stopping = true;
    berth_gate_unlock_and_wake(&live->gate);
    if (live->service)
        berth_service_stop(live->service);
    for (size_t i = 0; i < live->camera_count; i++)
        berth_thread_join(&live->cameras[i].thread);
    if (live->newest)
        berth_snapshot_release(live->newest);
}

double berth_live_expiry(const berth_live *live, const berth_snapshot *snapshot, double now)
{
    berth_assessment cameras = berth_assessment_defaults();
    berth_snapshot_assess(snapshot, now, &cameras, NULL);
    double left = live->cell->parts.scene.max_age - cameras.age;
    return left >= 0 ? berth_steady_time() + left + PAST_EXPIRY : -INFINITY;
}

const char *berth_live_lack(berth_live *live, double now, double *joints)
{
    const berth_cell *cell = live->cell;
    if (cell->guard && !berth_live_joints_now(live, now, joints))
        return "no joint states have come within max_age";
    if (cell->parts.map &&
        berth_steady_time() - live->mapped > LONGEST_STEP + cell->parts.scene.max_age)
        return "the map is missing frames: steps are held up, as by output that nobody reads";
    return NULL;
}

/* With the lock held. A camera's very first frame has waited while the cell opened. */
static bool is_ready(const berth_live *live, bool is_first)
{
    bool has_news = live->cameras[0].is_new;
    for (size_t i = 0; i < live->camera_count; i++) {
        if (is_first && live->cameras[i].frames < 2)
            return false;
        has_news = has_news || (live->skips_scene && live->cameras[i].is_new);
    }
    return has_news;
}

/* With the lock held. Without a frame, it ends when a camera goes stale, so that this is seen at
 * once. */
static void wait_for_news(berth_live *live, bool is_first)
{
    double limit = berth_steady_time() + (is_first ? FIRST_STEP : LONGEST_STEP);
    while (!is_ready(live, is_first)) {
        const berth_snapshot *snapshot = berth_scene_acquire(live->cell->scene);
        double expiry = berth_live_expiry(live, snapshot, berth_wall_time());
        berth_snapshot_release(snapshot);
        double deadline = live->was_fresh ? fmin(expiry, limit) : limit;
        if (berth_steady_time() >= deadline)
            return;
        berth_gate_wait(&live->gate, deadline);
    }
}

/* With the lock held. */
static void take_news(berth_live *live)
{
    berth_cell *cell = live->cell;
    for (size_t i = 0; i < live->camera_count; i++) {
        live_camera *camera = &live->cameras[i];
        if (camera->is_new) {
            kept_frame *spare = camera->stepped;
            camera->stepped = camera->newest;
            camera->newest = spare;
        }
        cell->cameras[i].frame = camera->is_new ? &camera->stepped->frame : NULL;
        camera->is_new = false;
    }
    berth_cell_drop_snapshot(cell);
    cell->snapshot = live->newest;
    live->newest = NULL;
    cell->time = live->stamp;
    cell->latency = live->latency;
    live->latency = NAN;
}

/* With the lock held. An empty scene would read as "no obstacles". */
static berth_status check_started(const berth_live *live, berth_error *error)
{
    for (size_t i = 0; i < live->camera_count; i++)
        if (live->cameras[i].frames == 0)
            return berth_fail(error, BERTH_ERROR_FORMAT, "%s: no frame of it can be used: %s",
                              live->cameras[i].source.message, live->cameras[i].trouble.message);
    return BERTH_OK;
}

berth_status berth_live_step(berth_live *live, berth_error *error)
{
    berth_cell *cell = live->cell;
    bool is_first = isnan(cell->now);
    berth_gate_lock(&live->gate);
    wait_for_news(live, is_first);
    berth_status status = check_started(live, error);
    if (status == BERTH_OK)
        take_news(live);
    berth_gate_unlock(&live->gate);
    BERTH_TRY(status);

    /* The scene that was set aside matches the first camera's frame, but may have gone stale. */
    const berth_frame *frame = cell->cameras[0].frame;
    cell->now = berth_wall_time();
    if (is_first ||
        (cell->snapshot && berth_live_expiry(live, cell->snapshot, cell->now) == -INFINITY))
        berth_cell_drop_snapshot(cell);
    live->was_fresh = berth_live_expiry(live, berth_cell_snapshot(cell), cell->now) > -INFINITY;

    pthread_mutex_lock(&live->map_lock);
    status = berth_cell_feed_map(cell, error);
    pthread_mutex_unlock(&live->map_lock);
    live->mapped = berth_steady_time();

    cell->lack = NULL;
    if (frame && frame->joints)
        memcpy(cell->joints, frame->joints, sizeof cell->joints);
    else
        cell->lack = berth_live_lack(live, cell->now, cell->joints);
    return status;
}
