/* Taking in frames and publishing a snapshot. */
#include "base/pose.h"
#include "base/sized.h"
#include "scene/behind.h"
#include "scene/state.h"

typedef struct arrival {
    berth_frame frame;
    berth_pose world_from_camera; /* if the frame has one of its own */
    const stored_frame *last;
    stored_frame *stored; /* NULL if the frame turns out to be unusable */
} arrival;

static berth_status check_content(const berth_scene *scene, arrival *item, berth_error *error)
{
    berth_frame *frame = &item->frame;
    const scene_camera *camera = &scene->cameras[frame->camera];
    BERTH_TRY(berth_intake_check(&camera->intake, &frame->depth, error));
    if (!isfinite(frame->time) || isinf(frame->arrival))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the frame's time is %g",
                          isfinite(frame->time) ? frame->arrival : frame->time);
    if (frame->world_from_camera) {
        item->world_from_camera = *frame->world_from_camera;
        BERTH_TRY(berth_pose_check(&item->world_from_camera, error));
    } else if (camera->link && !scene->tenant.context) {
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "it is mounted on link '%s', but the scene has no guard", camera->link);
    }
    return scene->tenant.context ? scene->tenant.check(scene->tenant.context, frame, error)
                                 : BERTH_OK;
}

static berth_status check_frames(const berth_scene *scene, const berth_frame *frames, size_t count,
                                 arrival *items, berth_error *error)
{
    if (!frames || count == 0 || count > (size_t)scene->camera_count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "got %zu frames for %d cameras",
                          frames ? count : 0, scene->camera_count);
    uint32_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        items[i].frame = berth_frame_defaults();
        BERTH_TRY(berth_sized_read(&items[i].frame, frames, i, "berth_frame", error));
        int camera = items[i].frame.camera;
        BERTH_TRY(berth_scene_check_camera(scene, camera, error));
        berth_status status =
            seen >> camera & 1 ? berth_fail(error, BERTH_ERROR_ARGUMENT, "got two frames at once")
                               : check_content(scene, &items[i], error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "camera '%s'", scene->cameras[camera].name);
        seen |= 1U << camera;
    }
    return BERTH_OK;
}

/* The first frame that no snapshot names. Always taking the first keeps few of them in the cache.
 */
static stored_frame *spare_frame(const berth_scene *scene, int camera, uint64_t slots_in_use)
{
    stored_frame *frames = scene->cameras[camera].frames;
    uint64_t named = 0;
    for (int slot = 0; slot < scene->slot_count; slot++)
        if ((slots_in_use >> slot & 1) && scene->slots[slot].cameras[camera].frame)
            named |= (uint64_t)1 << (scene->slots[slot].cameras[camera].frame - frames);
    return &frames[__builtin_ctzll(~named)];
}

/* With the lock held. */
static berth_status reserve(berth_scene *scene, arrival *items, size_t count, berth_error *error)
{
    uint64_t slots_in_use = exchange_in_use(&scene->published, scene->slot_count);
    BERTH_TRY(exchange_check_room(slots_in_use, scene->slot_count, "snapshots", error));
    for (size_t i = 0; i < count; i++)
        if (scene->cameras[items[i].frame.camera].updating)
            return berth_fail(error, BERTH_ERROR_BUSY, "camera '%s' is updated from two threads",
                              scene->cameras[items[i].frame.camera].name);
    for (size_t i = 0; i < count; i++) {
        int camera = items[i].frame.camera;
        scene->cameras[camera].updating = true;
        items[i].last = scene->slots[exchange_current(&scene->published)].cameras[camera].frame;
        items[i].stored = spare_frame(scene, camera, slots_in_use);
    }
    return BERTH_OK;
}

static bool same_pose(const berth_pose *a, const berth_pose *b)
{
    berth_vec3 ahead = {0.6, 0, 0.8};
    berth_vec3 below = {0, 1, 0};
    return vec3_distance(pose_apply(a, ahead), pose_apply(b, ahead)) < 1e-4 &&
           vec3_distance(pose_apply(a, below), pose_apply(b, below)) < 1e-4;
}

static void make_tables(const berth_scene *scene, const scene_camera *camera, stored_frame *stored)
{
    if (stored->reach)
        KERNEL(scene->level, berth_reach_build, &stored->evidence, stored->reach);
    if (scene->options.unknown != BERTH_UNKNOWN_FREE) {
        const background *fixtures = stored->shows_background ? &camera->background : NULL;
        KERNEL(scene->level, berth_unknown_maps_build, &stored->evidence, fixtures, stored->maps);
    }
}

static void place_camera(scene_camera *camera, const berth_pose *world_from_mount, arrival *item)
{
    berth_pose *pose = &item->stored->evidence.world_from_camera;
    *pose = item->frame.world_from_camera
                ? item->world_from_camera
                : berth_pose_compose(world_from_mount, &camera->mount_from_camera);
    if (!item->last)
        camera->first_pose = *pose;
    camera->vitals.state.fixed =
        !camera->link && (!item->last || same_pose(pose, &item->last->evidence.world_from_camera));
    item->stored->is_carried = camera->link || item->frame.world_from_camera;
    item->stored->shows_background =
        camera->background.depth && same_pose(pose, &camera->first_pose);
}

/* Takes the robot out, and puts in what is known to be behind it. */
static void look_past_robot(const berth_scene *scene, scene_camera *camera, const arrival *item,
                            bool last_is_clean)
{
    const scene_tenant *robot = &scene->tenant;
    camera_state *state = &camera->vitals.state;
    evidence *seen = &item->stored->evidence;
    robot->remove(robot->context, item->frame.camera, seen, state);
    if (item->stored->shows_background)
        KERNEL(scene->level, berth_fill_in_background, &camera->background, seen);
    bool continues = item->last && last_is_clean && state->fixed && state->interval > 0;
    const evidence *last = continues ? &item->last->evidence : NULL;
    if (camera->memory_left)
        KERNEL(scene->level, berth_remember, last, state->interval, robot->remember,
               camera->memory_left, seen);
    if (camera->memory_left && last)
        berth_remember_slipped(last, robot->remember, camera->memory_left, seen);
}

/* All the work on a frame that needs no other camera, and so no lock. */
static void take_in(berth_scene *scene, arrival *item)
{
    const berth_frame *frame = &item->frame;
    const scene_tenant *robot = scene->tenant.context ? &scene->tenant : NULL;
    scene_camera *camera = &scene->cameras[frame->camera];
    camera_state *state = &camera->vitals.state;
    evidence *seen = &item->stored->evidence;

    /* A frame in which the robot was not removed would be remembered as an obstacle. */
    bool last_is_clean = !state->robot_left_in;
    berth_vitals_take_time(&camera->vitals, frame);
    berth_pose world_from_mount = berth_pose_identity();
    bool posed = robot && robot->pose(robot->context, frame, state->time, &world_from_mount);
    if (robot && !posed && state->fault == FAULT_NONE)
        state->fault = robot->is_crane ? FAULT_CRANE_LOST : FAULT_NO_JOINTS;
    if (camera->link && !posed && !frame->world_from_camera) {
        item->stored = NULL;
        return;
    }
    place_camera(camera, &world_from_mount, item);
    berth_intake_run(&camera->intake, &frame->depth, state->interval, seen);
    state->sees_robot = false;
    if (robot)
        memset(seen->robot, 0, tile_count(seen->view) * sizeof *seen->robot);
    if (posed)
        look_past_robot(scene, camera, item, last_is_clean);
    state->robot_left_in = robot && (!posed || state->fault >= FAULT_CRANE_LOST);
    berth_vitals_take_picture(&camera->vitals, &frame->depth, robot != NULL);
    make_tables(scene, camera, item->stored);
}

static void publish(berth_scene *scene, uint32_t arrived, uint64_t slots_in_use)
{
    const berth_snapshot *current = &scene->slots[exchange_current(&scene->published)];
    berth_snapshot *next = &scene->slots[__builtin_ctzll(~slots_in_use)];
    memcpy(next->cameras, current->cameras, (size_t)scene->camera_count * sizeof *next->cameras);
    memcpy(next->agreements, current->agreements,
           (size_t)scene->camera_count * sizeof *next->agreements);
    next->recalled = scene->recall.newest;
    next->time = -INFINITY;
    uint32_t updated = 0;
    for (; arrived; arrived &= arrived - 1) {
        int index = __builtin_ctz(arrived);
        const scene_camera *camera = &scene->cameras[index];
        next->cameras[index].state = camera->vitals.state;
        next->time = greater(next->time, camera->vitals.state.time);
        if (camera->newest) {
            next->cameras[index].frame = camera->newest;
            updated |= 1U << index;
        }
    }
    berth_scene_fuse(scene, updated, slots_in_use, next);
    exchange_publish(&scene->published, next - scene->slots);
}

/* With the lock held. It also publishes the frames of all threads that wait for the lock, which
 * saves carving with frames that are about to be replaced. */
static berth_status finish(berth_scene *scene, uint32_t own, berth_error *error)
{
    for (uint32_t rest = own; rest; rest &= rest - 1)
        scene->cameras[__builtin_ctz(rest)].updating = false;
    if (!(atomic_fetch_and(&scene->waiting, ~own) & own))
        return BERTH_OK;
    uint64_t slots_in_use = exchange_in_use(&scene->published, scene->slot_count);
    BERTH_TRY(exchange_check_room(slots_in_use, scene->slot_count, "snapshots", error));
    publish(scene, own | atomic_exchange(&scene->waiting, 0), slots_in_use);
    return BERTH_OK;
}

berth_status berth_scene_update(berth_scene *scene, const berth_frame *frames, size_t frame_count,
                                berth_error *error)
{
    BERTH_NEED(scene, error);
    arrival items[BERTH_MAX_CAMERAS];
    BERTH_TRY(check_frames(scene, frames, frame_count, items, error));

    pthread_mutex_lock(&scene->lock);
    berth_status status = reserve(scene, items, frame_count, error);
    pthread_mutex_unlock(&scene->lock);
    if (status != BERTH_OK)
        return status;

    uint32_t own = 0;
    for (size_t i = 0; i < frame_count; i++) {
        take_in(scene, &items[i]);
        scene->cameras[items[i].frame.camera].newest = items[i].stored;
        own |= 1U << items[i].frame.camera;
    }
    atomic_fetch_or(&scene->waiting, own);

    pthread_mutex_lock(&scene->lock);
    status = finish(scene, own, error);
    pthread_mutex_unlock(&scene->lock);
    return status;
}
