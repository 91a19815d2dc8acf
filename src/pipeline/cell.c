/* Assembling a cell from its parts, and looking into it. */
#include "base/error.h"
#include "berth/files.h"
#include "io/image.h"
#include "pipeline/live.h"
#include "pipeline/running.h"

#include <math.h>
#include <stdlib.h>

static berth_status add_cameras(berth_cell *cell, berth_error *error)
{
    berth_cell_parts *parts = &cell->parts;
    for (size_t i = 0; i < parts->camera_count; i++) {
        parts->cameras[i].intrinsics = parts->streams[i].info.intrinsics;
        cell_camera *added = &cell->cameras[i];
        added->name = berth_arena_string(&cell->arena, parts->cameras[i].name);
        added->link = berth_arena_string(&cell->arena, parts->cameras[i].link);
        added->background_path = berth_arena_string(&cell->arena, parts->background_paths[i]);
        added->is_still = berth_stream_is_still(&parts->streams[i]);
        added->fed = BERTH_NO_SAMPLE;
        if (!parts->live)
            BERTH_TRY(berth_timeline_of_stream(&parts->streams[i], &cell->arena, &added->timeline,
                                               error));
    }
    cell->clock = berth_cell_parts_clock(parts);
    return cell->arena.failed ? berth_fail_memory(error) : BERTH_OK;
}

static berth_status check_overlap(const berth_cell *cell, berth_error *error)
{
    const berth_timeline *clock = &cell->cameras[cell->clock].timeline;
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        const berth_timeline *own = &cell->cameras[i].timeline;
        double gap = fmax(own->earliest - clock->latest, clock->earliest - own->latest);
        if (!cell->cameras[i].is_still && gap > cell->parts.scene.max_age)
            return berth_fail(error, BERTH_ERROR_FORMAT,
                              "camera '%s' (%.3f to %.3f s) never overlaps in time with camera "
                              "'%s' (%.3f to %.3f s); all cameras need stamps from one clock",
                              cell->cameras[i].name, own->earliest, own->latest,
                              cell->cameras[cell->clock].name, clock->earliest, clock->latest);
    }
    return BERTH_OK;
}

/* Copies what the options borrow, so that the cell can be recorded. */
static berth_status keep_options(berth_cell *cell, berth_error *error)
{
    berth_cell_parts *parts = &cell->parts;
    for (size_t i = 0; i < parts->camera_count; i++) {
        berth_camera_options *camera = &parts->cameras[i];
        camera->name = cell->cameras[i].name;
        camera->link = cell->cameras[i].link;
        if (camera->background) {
            BERTH_TRY(berth_image_copy(camera->background, &cell->cameras[i].background, error));
            camera->background = &cell->cameras[i].background;
        }
    }
    berth_guard_options *guard = &parts->guard;
    size_t link_count = parts->robot ? berth_robot_link_count(parts->robot) : 0;
    guard->link_padding =
        berth_arena_copy(&cell->arena, guard->link_padding, link_count, sizeof(double));
    guard->link_ignored =
        berth_arena_copy(&cell->arena, guard->link_ignored, link_count, sizeof(bool));
    if (parts->control.limits)
        parts->control.limits =
            berth_arena_copy(&cell->arena, parts->control.limits,
                             berth_robot_variable_count(parts->robot), sizeof(berth_limits));
    for (size_t i = 0; i < parts->attached_count; i++) {
        berth_mesh *mesh = &parts->attached[i].shape.mesh;
        mesh->vertices =
            berth_arena_copy(&cell->arena, mesh->vertices, 3 * mesh->vertex_count, sizeof(float));
        mesh->triangles = berth_arena_copy(&cell->arena, mesh->triangles, 3 * mesh->triangle_count,
                                           sizeof(uint32_t));
    }
    return cell->arena.failed ? berth_fail_memory(error) : BERTH_OK;
}

berth_status berth_cell_start_guard(berth_cell *cell, berth_error *error)
{
    const berth_cell_parts *parts = &cell->parts;
    BERTH_TRY(berth_guard_create(cell->scene, parts->robot, &parts->guard, &cell->guard, error));
    for (size_t i = 0; i < parts->attached_count; i++)
        BERTH_TRY(berth_guard_attach(cell->guard, parts->attached[i].link,
                                     &parts->attached[i].shape, NULL, error));
    return BERTH_OK;
}

static berth_status start(berth_cell *cell, berth_error *error)
{
    const berth_cell_parts *parts = &cell->parts;
    BERTH_TRY(add_cameras(cell, error));
    BERTH_TRY(keep_options(cell, error));
    if (!parts->live)
        BERTH_TRY(check_overlap(cell, error));
    BERTH_TRY(berth_scene_create(parts->cameras, parts->camera_count, &parts->scene, &cell->scene,
                                 error));
    if (parts->map)
        BERTH_TRY(berth_map_serve(parts->map, cell->scene, error));
    if (parts->crane.load_count > 0)
        return berth_cell_start_crane(cell, error);
    if (!parts->robot)
        return BERTH_OK;
    BERTH_TRY(berth_result_prepare(cell, &cell->result, error));
    return berth_cell_start_guard(cell, error);
}

berth_status berth_cell_assemble(berth_cell_parts *parts, berth_cell **cell, berth_error *error)
{
    *cell = calloc(1, sizeof **cell);
    if (!*cell) {
        berth_cell_parts_release(parts);
        return berth_fail_memory(error);
    }
    (*cell)->parts = *parts;
    (*cell)->time = (*cell)->now = (*cell)->latency = NAN;
    berth_cell_parts_init(parts);
    berth_status status = start(*cell, error);
    if (status == BERTH_OK && (*cell)->parts.live)
        status = berth_live_start(*cell, error);
    if (status != BERTH_OK) {
        berth_cell_close(*cell);
        *cell = NULL;
    }
    return status;
}

void berth_cell_close(berth_cell *cell)
{
    if (!cell)
        return;
    if (cell->parts.live)
        berth_live_stop(cell->parts.live);
    berth_cell_drop_snapshot(cell);
    berth_guard_destroy(cell->guard);
    berth_crane_destroy(cell->crane);
    berth_tracker_destroy(cell->tip.tracker);
    berth_picture_free(&cell->tip.loaded);
    berth_scene_destroy(cell->scene);
    for (size_t i = 0; i < cell->parts.camera_count; i++)
        berth_image_free(&cell->cameras[i].background);
    berth_arena_free(cell->arena);
    berth_cell_parts_release(&cell->parts);
    free(cell);
}

size_t berth_cell_frame_count(const berth_cell *cell)
{
    return cell->parts.streams[0].info.frame_count;
}

double berth_cell_time(const berth_cell *cell)
{
    return cell->time;
}

double berth_cell_now(const berth_cell *cell)
{
    return cell->now;
}

const double *berth_cell_joints(const berth_cell *cell)
{
    return cell->joints;
}

berth_scene *berth_cell_scene(berth_cell *cell)
{
    return cell->scene;
}

void berth_cell_drop_snapshot(berth_cell *cell)
{
    if (cell->snapshot)
        berth_snapshot_release(cell->snapshot);
    cell->snapshot = NULL;
}

/* Without live cameras, the scene changes between steps only if the caller changes it. */
const berth_snapshot *berth_cell_snapshot(berth_cell *cell)
{
    if (!cell->parts.live || !cell->snapshot) {
        berth_cell_drop_snapshot(cell);
        cell->snapshot = berth_scene_acquire(cell->scene);
    }
    return cell->snapshot;
}

const berth_separation *berth_cell_separation(const berth_cell *cell)
{
    return &cell->parts.separation;
}

const berth_field_options *berth_cell_field_options(const berth_cell *cell)
{
    return &cell->parts.field;
}

const berth_pose *berth_cell_world_from_base(const berth_cell *cell)
{
    return cell->parts.robot ? &cell->parts.guard.world_from_base : NULL;
}

const berth_robot *berth_cell_robot(const berth_cell *cell)
{
    return cell->parts.robot;
}

berth_guard *berth_cell_guard(berth_cell *cell)
{
    return cell->guard;
}

size_t berth_cell_camera_count(const berth_cell *cell)
{
    return cell->parts.camera_count;
}

static bool has_camera(const berth_cell *cell, int index)
{
    return index >= 0 && (size_t)index < cell->parts.camera_count;
}

const char *berth_cell_camera_name(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? cell->cameras[camera].name : NULL;
}

const berth_source_info *berth_cell_camera_info(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? &cell->parts.streams[camera].info : NULL;
}

const berth_pose *berth_cell_camera_mount(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? &cell->parts.cameras[camera].mount_from_camera : NULL;
}

const char *berth_cell_camera_link(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? cell->cameras[camera].link : NULL;
}

const char *berth_cell_camera_background(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? cell->cameras[camera].background_path : NULL;
}

const berth_frame *berth_cell_camera_frame(const berth_cell *cell, int camera)
{
    return has_camera(cell, camera) ? cell->cameras[camera].frame : NULL;
}
