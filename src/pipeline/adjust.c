#include "pipeline/adjust.h"

#include "pipeline/live.h"
#include "pipeline/running.h"
#include "scene/state.h"

#include <stdlib.h>

#define MOST_HISTORY 300 /* frames */

void berth_cell_rewind(berth_cell *cell)
{
    berth_cell_drop_snapshot(cell);
    cell->time = cell->now = NAN;
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        vitals *watch = &cell->scene->cameras[i].vitals;
        watch->state.frames = 0;
        watch->usual_fill = watch->usual_frames = watch->noisy_frames = 0;
        cell->cameras[i].fed = BERTH_NO_SAMPLE;
    }
}

void berth_cell_wind_to(berth_cell *cell, size_t frame)
{
    const berth_timeline *clock = &cell->cameras[cell->clock].timeline;
    double remember = cell->scene->tenant.context ? cell->scene->tenant.remember : 0;
    size_t first = frame;
    while (remember > 0 && first > 0 && frame < clock->count && frame - first < MOST_HISTORY &&
           clock->times[frame] - clock->times[first] <= remember)
        first--;
    berth_cell_rewind(cell);
    /* A frame that cannot be read only shortens the history. */
    for (size_t earlier = first; earlier < frame; earlier++)
        berth_cell_step(cell, earlier, NULL);
}

berth_status berth_cell_bookmark(const berth_cell *cell, berth_bookmark *mark, berth_error *error)
{
    const berth_cell_parts *parts = &cell->parts;
    if (parts->map && berth_buffer_reset(&mark->map, berth_map_pack(parts->map, NULL, 0)))
        berth_map_pack(parts->map, mark->map.data, mark->map.size);
    if (parts->heights &&
        berth_buffer_reset(&mark->heights, berth_height_map_pack(parts->heights, NULL, 0)))
        berth_height_map_pack(parts->heights, mark->heights.data, mark->heights.size);
    return mark->map.failed || mark->heights.failed ? berth_fail_memory(error) : BERTH_OK;
}

void berth_bookmark_free(berth_bookmark *mark)
{
    free(mark->map.data);
    free(mark->heights.data);
}

berth_status berth_cell_return(berth_cell *cell, const berth_bookmark *mark, berth_error *error)
{
    berth_cell_parts *parts = &cell->parts;
    berth_map *map = NULL;
    berth_height_map *heights = NULL;
    if (parts->map) {
        BERTH_TRY(
            berth_map_unpack(mark->map.data, mark->map.size, &parts->map_options, &map, error));
        berth_map_destroy(parts->map);
        parts->map = map;
        BERTH_TRY(berth_map_serve(map, cell->scene, error));
    }
    if (parts->heights) {
        BERTH_TRY(berth_height_map_unpack(mark->heights.data, mark->heights.size,
                                          &parts->height_options, &heights, error));
        berth_height_map_destroy(parts->heights);
        parts->heights = heights;
    }
    cell->tip.picture = NULL;
    return cell->crane ? berth_cell_start_tip(cell, error) : BERTH_OK;
}

void berth_cell_lock_settings(const berth_cell *cell)
{
    if (cell->parts.live)
        berth_gate_lock(&cell->parts.live->gate);
}

void berth_cell_unlock_settings(const berth_cell *cell)
{
    if (cell->parts.live)
        berth_gate_unlock(&cell->parts.live->gate);
}

void berth_cell_place_camera(berth_cell *cell, int camera)
{
    scene_camera *placed = &cell->scene->cameras[camera];
    berth_cell_lock_settings(cell);
    if (cell->cameras[camera].is_moved) {
        placed->mount_from_camera = cell->parts.cameras[camera].mount_from_camera;
        if (!placed->link)
            placed->first_pose = placed->mount_from_camera;
    }
    cell->cameras[camera].is_moved = false;
    berth_cell_unlock_settings(cell);
}

void berth_cell_move_camera(berth_cell *cell, int camera, const berth_pose *mount_from_camera)
{
    berth_cell_lock_settings(cell);
    cell->parts.cameras[camera].mount_from_camera = *mount_from_camera;
    cell->cameras[camera].is_moved = true;
    berth_cell_unlock_settings(cell);
    if (!cell->parts.live)
        berth_cell_place_camera(cell, camera);
}

/* Links that have a padding of their own keep it. */
static berth_status replace_guard(berth_cell *cell, double padding, berth_error *error)
{
    berth_guard_options *options = &cell->parts.guard;
    size_t count = options->link_padding ? berth_robot_link_count(cell->parts.robot) : 0;
    double *own_copy = (double *)options->link_padding;
    for (size_t link = 0; link < count; link++)
        if (own_copy[link] == options->padding)
            own_copy[link] = padding;
    options->padding = padding;
    berth_guard_destroy(cell->guard);
    cell->guard = NULL;
    return berth_cell_start_guard(cell, error);
}

berth_status berth_cell_pad_robot(berth_cell *cell, double padding, berth_error *error)
{
    double before = cell->parts.guard.padding;
    berth_cell_rewind(cell);
    berth_status status = replace_guard(cell, padding, error);
    if (status != BERTH_OK)
        replace_guard(cell, before, NULL);
    return status;
}
