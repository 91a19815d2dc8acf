/* Making a guard, and its part in each frame. */
#include "robot/guard.h"
#include "base/pose.h"
#include "base/range.h"
#include "base/sized.h"
#include "robot/pose_mistakes.h"

#define MOST_PADDING 100.0

void berth_guard_options_init(berth_guard_options *value, size_t size)
{
    berth_guard_options defaults = {
        .world_from_base = berth_pose_identity(), .padding = 0.03, .speckle = 0.03, .remember = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status check_frame(void *context, const berth_frame *frame, berth_error *error)
{
    const berth_guard *guard = context;
    return frame->joints
               ? berth_robot_check_joints(guard->robot, frame->joints, frame->joint_count, error)
               : BERTH_OK;
}

static bool pose_for_frame(void *context, const berth_frame *frame, double time,
                           berth_pose *world_from_link)
{
    berth_guard *guard = context;
    guard_camera *camera = &guard->cameras[frame->camera];
    double recorded[BERTH_MAX_JOINTS];
    if (!frame->joints && guard->robot->variable_count > 0 &&
        !berth_history_at(&guard->history, time, recorded))
        return false;
    berth_robot_pose(guard->robot, &guard->world_from_base,
                     frame->joints ? frame->joints : recorded, &camera->posture);
    if (camera->link >= 0)
        *world_from_link =
            berth_robot_world_from_link(guard->robot, &camera->posture, camera->link);
    return true;
}

static void remove_from_frame(void *context, int index, evidence *frame, camera_state *state)
{
    berth_guard *guard = context;
    guard_camera *camera = &guard->cameras[index];
    held_hulls held = berth_hulls_hold(guard);
    for (int i = 0; i < held.count; i++) {
        const body *part = &held_hull(&held, i)->body;
        camera->bodies[i] = (posed_body){
            part, berth_robot_world_from_link(guard->robot, &camera->posture, part->link)};
    }
    sighting seen = berth_self_filter_apply(camera->filter, camera->bodies, held.count, frame);
    state->sees_robot = seen.in_view;
    if (state->fault == FAULT_NONE && camera->link < 0 && (!seen.in_view || seen.mismatch))
        state->fault =
            berth_find_pose_mistake(frame, &guard->world_from_base, camera->bodies, held.count);
    if (state->fault == FAULT_NONE && seen.mismatch)
        state->fault = FAULT_ROBOT_ELSEWHERE;
    berth_hulls_release(&held);
}

static berth_status make_hulls(berth_guard *guard, const berth_guard_options *options,
                               berth_error *error)
{
    for (int i = 0; i < guard->robot->link_count; i++) {
        const berth_link *link = &guard->robot->links[i];
        guard->padding[i] = options->link_padding ? options->link_padding[i] : options->padding;
        guard->ignored[i] = options->link_ignored && options->link_ignored[i];
        berth_status status =
            berth_check_range("padding", guard->padding[i], 0, MOST_PADDING, error);
        if (status == BERTH_OK && link->shape_count > 0)
            status = berth_hull_make(&guard->hulls[guard->hull_count++], i, link->shapes,
                                     link->shape_count, guard->padding[i], &guard->arena, error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "link '%s'", link->name);
    }
    return BERTH_OK;
}

static berth_status make_cameras(berth_guard *guard, double speckle, berth_error *error)
{
    const berth_scene *scene = guard->scene;
    for (int i = 0; i < scene->camera_count; i++) {
        const scene_camera *source = &scene->cameras[i];
        guard_camera *camera = &guard->cameras[i];
        camera->link = source->link ? berth_robot_find_link(guard->robot, source->link) : -1;
        if (source->link && camera->link < 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "camera '%s': the robot has no link '%s'", source->name,
                              source->link);
        camera->filter = berth_self_filter_create(&source->intake.view, source->min_range, speckle,
                                                  scene->level, &guard->arena);
        camera->bodies = arena_array(&guard->arena, posed_body,
                                     (size_t)guard->robot->link_count + BERTH_MAX_ATTACHED);
        if (!camera->filter || !camera->bodies)
            return berth_fail_memory(error);
    }
    return BERTH_OK;
}

static berth_status fill_guard(berth_guard *guard, const berth_guard_options *options,
                               berth_error *error)
{
    const berth_robot *robot = guard->robot;
    berth_arena *arena = &guard->arena;
    size_t links = (size_t)robot->link_count;
    guard->padding = arena_array(arena, double, links);
    guard->ignored = arena_array(arena, bool, links);
    guard->hulls = arena_array(arena, hull, links);
    guard->slots = arena_array(arena, attachment_slot, BERTH_MAX_ATTACHED);
    guard->cameras = arena_array(arena, guard_camera, (size_t)guard->scene->camera_count);
    berth_history_start(&guard->history, robot->variables, (size_t)robot->variable_count,
                        guard->scene->options.max_age, arena);
    if (arena->failed)
        return berth_fail_memory(error);
    BERTH_TRY(make_cameras(guard, options->speckle, error));
    BERTH_TRY(make_hulls(guard, options, error));
    scene_tenant tenant = {guard,          options->remember, check_frame,
                           pose_for_frame, remove_from_frame, .is_crane = false};
    return berth_scene_admit(guard->scene, &tenant, error);
}

berth_status berth_guard_create(berth_scene *scene, const berth_robot *robot,
                                const berth_guard_options *options, berth_guard **guard,
                                berth_error *error)
{
    BERTH_NEED(guard, error);
    *guard = NULL;
    if (!scene || !robot)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a guard needs a scene and a robot");
    berth_guard_options settings = berth_guard_defaults();
    BERTH_TRY(berth_sized_read(&settings, options, 0, "berth_guard_options", error));
    BERTH_TRY(berth_pose_check(&settings.world_from_base, error));
    BERTH_TRY(berth_check_range("speckle", settings.speckle, 0, MOST_PADDING, error));
    BERTH_TRY(berth_check_range("remember", settings.remember, 0, INFINITY, error));

    berth_arena arena = {0};
    berth_guard *made = arena_array(&arena, berth_guard, 1);
    if (!made || pthread_mutex_init(&made->attaching, NULL) != 0) {
        berth_arena_free(arena);
        return berth_fail_memory(error);
    }
    made->arena = arena;
    made->scene = scene;
    made->robot = robot;
    made->world_from_base = settings.world_from_base;
    berth_status status = fill_guard(made, &settings, error);
    if (status == BERTH_OK)
        *guard = made;
    else
        berth_guard_destroy(made);
    return status;
}

void berth_guard_destroy(berth_guard *guard)
{
    if (!guard)
        return;
    if (guard->scene->tenant.context == guard)
        guard->scene->tenant = (scene_tenant){0};
    for (int i = 0; guard->slots && i < BERTH_MAX_ATTACHED; i++) {
        const attachment *attached = atomic_load(&guard->slots[i].held);
        if (attached)
            berth_arena_free(attached->arena);
    }
    pthread_mutex_destroy(&guard->attaching);
    berth_arena_free(guard->arena);
}

berth_status berth_guard_add_joints(berth_guard *guard, double time, const double *joints,
                                    size_t joint_count, berth_error *error)
{
    BERTH_NEED(guard, error);
    BERTH_TRY(berth_robot_check_joints(guard->robot, joints, joint_count, error));
    if (!isfinite(time))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the joints' time is %g", time);
    berth_history_add(&guard->history, time, joints);
    return BERTH_OK;
}

bool berth_guard_measures_link(const berth_guard *guard, int link)
{
    if (!guard)
        return false;
    held_hulls held = berth_hulls_hold(guard);
    bool measured = false;
    for (int i = 0; i < held.count; i++)
        measured |= held_hull(&held, i)->body.link == link && !guard->ignored[link];
    berth_hulls_release(&held);
    return measured;
}

size_t berth_guard_cover(const berth_guard *guard, int link, berth_sphere *spheres, size_t capacity)
{
    for (int i = 0; guard && i < guard->hull_count; i++) {
        const body *part = &guard->hulls[i].body;
        if (part->link != link)
            continue;
        for (size_t k = 0; k < capacity && k < (size_t)part->cover_count; k++)
            spheres[k] = part->cover[k];
        return (size_t)part->cover_count;
    }
    return 0;
}
