/* Checking a scene's options and taking its memory. */
#include "base/pose.h"
#include "base/sized.h"
#include "scene/state.h"

#include <stdlib.h>

void berth_scene_options_init(berth_scene_options *value, size_t size)
{
    berth_scene_options defaults = {.workspace_min = {-INFINITY, -INFINITY, -INFINITY},
                                    .workspace_max = {INFINITY, INFINITY, INFINITY},
                                    .thickness = INFINITY,
                                    .clear_margin = 0.03,
                                    .max_age = 0.2,
                                    .readers = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status check_options(const berth_scene_options *options, berth_error *error)
{
    berth_vec3 low = options->workspace_min;
    berth_vec3 high = options->workspace_max;
    if (!(low.x < high.x && low.y < high.y && low.z < high.z))
        return berth_fail(
            error, BERTH_ERROR_ARGUMENT,
            "the workspace is empty: (%g, %g, %g) must be below (%g, %g, %g) on every "
            "axis",
            low.x, low.y, low.z, high.x, high.y, high.z);
    if (!(options->thickness >= 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "thickness is %g: it must be 0 or more",
                          options->thickness);
    if (!(options->clear_margin >= 0 && options->clear_margin < FARTHEST_READING))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "clear_margin is %g: it must be 0 or more",
                          options->clear_margin);
    if (!(options->max_age > 0))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "max_age is %g: it must be above 0",
                          options->max_age);
    if ((unsigned)options->unknown > BERTH_UNKNOWN_OBSTACLE)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no rule %d for unknown space",
                          (int)options->unknown);
    return exchange_check_readers(options->readers, error);
}

static bool intervals_end(const berth_scene *scene)
{
    const berth_scene_options *options = &scene->options;
    berth_vec3 low = options->workspace_min;
    berth_vec3 high = options->workspace_max;
    double bounds[] = {low.x, low.y, low.z, high.x, high.y, high.z, options->thickness};
    bool ends = scene->camera_count > 1;
    for (size_t i = 0; i < sizeof bounds / sizeof *bounds; i++)
        ends |= isfinite(bounds[i]);
    return ends;
}

static void take_frame(berth_scene *scene, const scene_camera *camera, stored_frame *frame)
{
    berth_arena *arena = &scene->arena;
    const pinhole *view = &camera->intake.view;
    bool has_unknown = scene->options.unknown != BERTH_UNKNOWN_FREE;
    bool has_background = camera->background.depth != NULL;
    frame->evidence = (evidence){.view = view,
                                 .shadow = berth_floats_of(arena, view->pyramid_size, INFINITY),
                                 .robot = arena_array(arena, uint16_t, tile_count(view))};
    if (intervals_end(scene) || has_unknown || has_background ||
        !berth_intake_is_plain(&camera->intake))
        frame->evidence.free = arena_array(arena, float, view->plane_size);
    if (scene->camera_count > 1)
        frame->reach = arena_array(arena, float, berth_reach_size(view));
    if (has_unknown)
        berth_unknown_maps_take(frame->maps, view, scene->options.unknown, has_background, arena);
}

static void take_cut(berth_scene *scene, const scene_camera *camera, const stored_frame *frame,
                     stored_cut *cut)
{
    berth_arena *arena = &scene->arena;
    const pinhole *view = &camera->intake.view;
    /* A lone camera's frame is cut only once, so that can be done in place. */
    layer all = {
        .view = view,
        .start = scene->camera_count == 1 ? frame->evidence.shadow
                                          : berth_floats_of(arena, view->pyramid_size, INFINITY),
        .end = intervals_end(scene) ? arena_array(arena, float, view->pyramid_size) : NULL};
    cut->layers[ALL_OBSTACLES] = cut->layers[FOREGROUND] = all;
    if (camera->background.depth)
        cut->layers[FOREGROUND].start = berth_floats_of(arena, view->pyramid_size, INFINITY);
}

static berth_status make_camera(berth_scene *scene, berth_camera_options *options,
                                scene_camera *camera, berth_error *error)
{
    berth_arena *arena = &scene->arena;
    BERTH_TRY(berth_pose_check(&options->mount_from_camera, error));
    if (!(options->min_range >= 0 && options->min_range < FARTHEST_READING))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "min_range is %g: it must be 0 or more",
                          options->min_range);
    if (!(options->latency >= 0 && isfinite(options->latency)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "latency is %g: it must be 0 or more",
                          options->latency);
    camera->link = berth_arena_string(arena, options->link);
    camera->mount_from_camera = options->mount_from_camera;
    camera->min_range = (float)options->min_range;
    berth_vitals_start(&camera->vitals, options, scene->options.max_age);
    BERTH_TRY(berth_intake_make(&camera->intake, options, scene->level, arena, error));
    scene->has_background |= options->background != NULL;
    if (options->background)
        BERTH_TRY(
            berth_background_make(&camera->background, options, &camera->intake, arena, error));
    camera->frames = arena_array(arena, stored_frame, (size_t)scene->slot_count);
    camera->cuts = arena_array(arena, stored_cut, (size_t)scene->slot_count);
    for (int i = 0; i < scene->slot_count && !arena->failed; i++) {
        take_frame(scene, camera, &camera->frames[i]);
        take_cut(scene, camera, &camera->frames[i], &camera->cuts[i]);
    }
    return arena->failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status add_camera(berth_scene *scene, const berth_camera_options *cameras, int index,
                               berth_error *error)
{
    berth_camera_options options = berth_camera_defaults();
    BERTH_TRY(berth_sized_read(&options, cameras, (size_t)index, "berth_camera_options", error));
    char numbered[32];
    snprintf(numbered, sizeof numbered, "camera%d", index);
    const char *name = berth_arena_string(&scene->arena, options.name ? options.name : numbered);
    if (!name)
        return berth_fail_memory(error);
    for (int other = 0; other < index; other++)
        if (strcmp(scene->cameras[other].name, name) == 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT, "two cameras are named '%s'", name);
    scene->cameras[index].name = name;
    berth_status status = make_camera(scene, &options, &scene->cameras[index], error);
    return status == BERTH_OK ? status : berth_fail_at(error, status, "camera '%s'", name);
}

static berth_status fill_scene(berth_scene *scene, const berth_camera_options *cameras,
                               berth_error *error)
{
    scene->slot_count = scene->options.readers + 2;
    scene->slots = arena_array(&scene->arena, berth_snapshot, (size_t)scene->slot_count);
    scene->cameras = arena_array(&scene->arena, scene_camera, (size_t)scene->camera_count);
    if (scene->arena.failed)
        return berth_fail_memory(error);
    for (int i = 0; i < scene->camera_count; i++) {
        BERTH_TRY(add_camera(scene, cameras, i, error));
        scene->slots[0].cameras[i].state = scene->cameras[i].vitals.state;
    }
    for (int i = 0; i < scene->slot_count; i++) {
        scene->slots[i].scene = scene;
        berth_unknown_space_take(scene->slots[i].unknown, &scene->options, &scene->arena);
    }
    if (scene->arena.failed || pthread_mutex_init(&scene->lock, NULL) != 0)
        return berth_fail_memory(error);
    berth_unknown_space_reset(&scene->slots[0], 0);
    return BERTH_OK;
}

berth_status berth_scene_create(const berth_camera_options *cameras, size_t camera_count,
                                const berth_scene_options *options, berth_scene **scene,
                                berth_error *error)
{
    BERTH_NEED(scene, error);
    *scene = NULL;
    if (!cameras || camera_count == 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a scene needs at least one camera");
    if (camera_count > BERTH_MAX_CAMERAS)
        return berth_fail(error, BERTH_ERROR_LIMIT, "%zu cameras are over the limit of %d",
                          camera_count, BERTH_MAX_CAMERAS);
    berth_scene_options settings = berth_scene_defaults();
    cpu_level level = CPU_SCALAR;
    BERTH_TRY(berth_sized_read(&settings, options, 0, "berth_scene_options", error));
    BERTH_TRY(check_options(&settings, error));
    BERTH_TRY(berth_cpu_choose(&level, error));

    berth_arena arena = {0};
    berth_scene *made = arena_array(&arena, berth_scene, 1);
    if (!made)
        return berth_fail_memory(error);
    made->arena = arena;
    made->level = level;
    made->options = settings;
    made->camera_count = (int)camera_count;
    berth_status status = fill_scene(made, cameras, error);
    if (status == BERTH_OK)
        *scene = made;
    else
        berth_arena_free(made->arena);
    return status;
}

berth_status berth_scene_admit(berth_scene *scene, const scene_tenant *tenant, berth_error *error)
{
    if (scene->tenant.context)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the scene already has a guard");
    for (int i = 0; i < scene->camera_count; i++)
        if (scene->cameras[i].vitals.state.frames > 0)
            return berth_fail(error, BERTH_ERROR_ARGUMENT,
                              "the scene already has frames: create the guard before them");
    scene->arena.failed = false;
    for (int i = 0; i < scene->camera_count; i++) {
        scene_camera *camera = &scene->cameras[i];
        size_t size = camera->intake.view.plane_size;
        for (int slot = 0; slot < scene->slot_count; slot++)
            if (!camera->frames[slot].evidence.free)
                camera->frames[slot].evidence.free = arena_array(&scene->arena, float, size);
        if (tenant->remember > 0 && !camera->link && !camera->memory_left)
            camera->memory_left = arena_array(&scene->arena, float, size);
    }
    if (scene->arena.failed)
        return berth_fail_memory(error);
    scene->tenant = *tenant;
    return BERTH_OK;
}

void berth_scene_destroy(berth_scene *scene)
{
    if (!scene)
        return;
    for (int i = 0; i <= scene->slot_count; i++)
        free(scene->recall.copies[i].nodes);
    pthread_mutex_destroy(&scene->lock);
    berth_arena_free(scene->arena);
}
