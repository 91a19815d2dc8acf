/* A live camera's thread: take the newest frame, give it its time, pose and joints, and update the
 * scene. A frame that cannot be used is left out, so that the camera goes stale. */
#include "pipeline/adjust.h"
#include "pipeline/live.h"
#include "pipeline/running.h"

#include <math.h>

#define LONGEST_WAIT 0.1     /* seconds for the joints or the pose of a frame */
#define QUIET_SILENCE 1.0    /* seconds of trouble after which the user is told why */
#define LENS_TOLERANCE 0.5   /* pixels */
#define LEAST_STEP_BACK 1e-6 /* seconds */

static berth_status check_lens(const live_camera *camera, const berth_feed_frame *frame,
                               berth_error *error)
{
    const berth_intrinsics *was = &camera->first.intrinsics;
    const berth_intrinsics *is = &frame->intrinsics;
    double change = fmax(fmax(fabs(is->fx - was->fx), fabs(is->fy - was->fy)),
                         fmax(fabs(is->cx - was->cx), fabs(is->cy - was->cy)));
    if (change <= LENS_TOLERANCE && frame->depth.width == camera->first.depth.width &&
        frame->depth.height == camera->first.depth.height)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "%s: its size or intrinsics have changed; start berth again",
                      camera->source.message);
}

/* It goes back exactly when the stamps do, which tells the scene to forget what it remembers. */
static double time_on_host(live_camera *camera, berth_stamps *stamps)
{
    const berth_live *live = camera->live;
    bool goes_back = stamps->stamp < camera->clock.last.stamp;
    berth_clock_follow(&camera->clock, stamps);
    berth_clock_tell(&camera->clock, camera->source.message, live->cell->parts.scene.max_age,
                     &live->warnings, &camera->told_of_clock);
    double time = stamps->stamp + berth_live_offset(camera);
    camera->last_time =
        goes_back ? fmin(time, camera->last_time - LEAST_STEP_BACK) : fmax(time, camera->last_time);
    return camera->last_time;
}

/* Tells the user once why frames have had no joints for a while. */
static void watch_joints(live_camera *camera, bool has_joints)
{
    const berth_live *live = camera->live;
    double now = berth_steady_time();
    if (has_joints || camera->last_joints == 0)
        camera->last_joints = now;
    if (now - camera->last_joints < QUIET_SILENCE)
        return;
    berth_warn(&live->warnings,
               "%s does not cover the frames' stamps; it must give every joint at least each "
               "0.1 s, by the cameras' clock",
               live->robot.joint_topic);
    camera->last_joints = INFINITY;
}

static berth_status complete_frame(live_camera *camera, berth_feed_frame *fed, berth_error *error)
{
    const berth_cell *cell = camera->live->cell;
    kept_frame *kept = camera->filling;
    berth_frame *frame = &kept->frame;
    *frame = berth_frame_defaults();
    frame->camera = camera->index;
    if (camera->given_unit > 0)
        fed->depth.unit = camera->given_unit;
    frame->depth = fed->depth;
    frame->time = time_on_host(camera, &fed->stamps);
    double deadline = berth_steady_time() + fmin(LONGEST_WAIT, cell->parts.scene.max_age / 2);
    if (camera->tf_anchor[0]) {
        BERTH_TRY(berth_live_pose(camera, fed, deadline, &kept->world_from_camera, error));
        frame->world_from_camera = &kept->world_from_camera;
    }
    if (cell->guard &&
        berth_live_joints_of_frame(camera, fed->stamps.stamp, deadline, kept->joints)) {
        frame->joints = kept->joints;
        frame->joint_count = berth_robot_variable_count(cell->parts.robot);
    }
    if (cell->guard && camera->index == 0)
        watch_joints(camera, frame->joints);
    return BERTH_OK;
}

static berth_status keep_pixels(kept_frame *kept, berth_error *error)
{
    berth_image *image = &kept->frame.depth;
    size_t row = (size_t)image->width * (image->type == BERTH_PIXEL_F32 ? 4 : 2);
    image->stride = image->stride ? image->stride : row;
    size_t size = image->stride * (size_t)(image->height - 1) + row;
    void *copy = berth_buffer_reset(&kept->pixels, size);
    if (!copy)
        return berth_fail_memory(error);
    image->pixels = memcpy(copy, image->pixels, size);
    return BERTH_OK;
}

/* Wakes the publishing of results, which needs nothing but the scene. */
static void announce(const live_camera *camera, const berth_stamps *stamps)
{
    berth_live *live = camera->live;
    berth_gate_lock(&live->gate);
    live->updates++;
    live->unanswered = fmin(live->unanswered, stamps->arrival);
    if (camera->index == 0)
        live->newest_stamp = stamps->stamp;
    berth_gate_unlock_and_wake(&live->gate);
}

/* The first camera also sets the scene aside for the next step. */
static void hand_over(live_camera *camera, const berth_stamps *stamps)
{
    berth_live *live = camera->live;
    berth_gate_lock(&live->gate);
    kept_frame *spare = camera->newest;
    camera->newest = camera->filling;
    camera->filling = spare;
    camera->is_new = true;
    camera->frames++;
    camera->trouble.message[0] = '\0';
    if (camera->index == 0) {
        if (live->newest)
            berth_snapshot_release(live->newest);
        live->newest = berth_scene_acquire(live->cell->scene);
        live->stamp = stamps->stamp;
    }
    berth_gate_unlock_and_wake(&live->gate);
}

static berth_status take_frame(live_camera *camera, berth_feed_frame *fed, berth_error *error)
{
    berth_cell *cell = camera->live->cell;
    BERTH_TRY(check_lens(camera, fed, error));
    BERTH_TRY(complete_frame(camera, fed, error));
    berth_cell_place_camera(cell, camera->index);
    if (!camera->live->skips_scene)
        BERTH_TRY(berth_scene_update(cell->scene, &camera->filling->frame, 1, error));
    announce(camera, &fed->stamps);
    BERTH_TRY(keep_pixels(camera->filling, error));
    fed->depth.stride = camera->filling->frame.depth.stride;
    bool is_robot_removed = camera->filling->frame.joints;
    hand_over(camera, &fed->stamps);
    if (camera->publishes_filtered && is_robot_removed)
        berth_publish_filtered(camera->live->service, camera->index, fed);
    return BERTH_OK;
}

/* Tells the user of trouble that lasts, and of its end. */
static void note_trouble(live_camera *camera, const berth_error *cause)
{
    berth_live *live = camera->live;
    if (cause->message[0]) {
        berth_gate_lock(&live->gate);
        camera->trouble = *cause;
        berth_gate_unlock(&live->gate);
    }
    if (camera->has_told || berth_steady_time() - camera->last_good < QUIET_SILENCE)
        return;
    berth_error why = camera->trouble;
    if (!why.message[0])
        camera->feed.explain(camera->feed.state, &why);
    berth_warn(&live->warnings, "camera '%s': %s", live->cell->cameras[camera->index].name,
               why.message);
    camera->has_told = true;
}

static void note_success(live_camera *camera)
{
    const berth_live *live = camera->live;
    if (camera->has_told)
        berth_warn(&live->warnings, "camera '%s' is back", live->cell->cameras[camera->index].name);
    camera->has_told = false;
    camera->last_good = berth_steady_time();
}

void *berth_live_run_camera(void *context)
{
    live_camera *camera = context;
    const berth_feed *feed = &camera->feed;
    berth_feed_frame fed = camera->first;
    berth_error cause = {""};
    camera->last_good = berth_steady_time();
    for (berth_status status = BERTH_OK; !camera->live->is_stopping;) {
        if (status == BERTH_END)
            cause.message[0] = '\0';
        if (status == BERTH_OK && take_frame(camera, &fed, &cause) == BERTH_OK)
            note_success(camera);
        else
            note_trouble(camera, &cause);
        status = feed->next(feed->state, berth_steady_time() + LIVE_NAP, &fed, &cause);
    }
    return NULL;
}
