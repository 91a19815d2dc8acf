/* Correcting the cameras' poses from the page. */
#include "berth/calibration.h"
#include "pipeline/live.h"
#include "view/viewer.h"

/* One whose frames bring their own poses has none to correct. */
bool berth_view_may_place(const berth_cell *cell, int camera)
{
    const berth_source_info *info = berth_cell_camera_info(cell, camera);
    return info && !info->has_poses &&
           !(cell->parts.live && cell->parts.live->cameras[camera].tf_anchor[0]);
}

static bool is_fixed(const berth_cell *cell, int camera)
{
    return berth_view_may_place(cell, camera) && !berth_cell_camera_link(cell, camera);
}

bool berth_view_may_align(const berth_cell *cell)
{
    int count = 0;
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++)
        count += is_fixed(cell, camera);
    return count > 1;
}

void berth_view_move(berth_viewer *viewer, int camera, const berth_pose *mount_from_camera)
{
    berth_cell_move_camera(viewer->view.cell, camera, mount_from_camera);
    viewer->mounts[camera] = *mount_from_camera;
    viewer->moved |= 1U << camera;
    viewer->unsaved |= 1U << camera;
    viewer->is_outdated = true;
}

/* The fixed cameras, each with its newest frame. */
typedef struct overlap {
    size_t count;
    int indices[BERTH_MAX_CAMERAS]; /* in the cell */
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_frame frames[BERTH_MAX_CAMERAS];
} overlap;

static berth_status gather(berth_cell *cell, overlap *fixed, berth_error *error)
{
    const berth_live *live = cell->parts.live;
    if (!live) { /* a step reads only the frames that the scene lacks */
        berth_cell_rewind(cell);
        BERTH_TRY(berth_cell_step(cell, cell->step, error));
    }
    for (int camera = 0; camera < (int)berth_cell_camera_count(cell); camera++) {
        const berth_frame *frame =
            live ? &live->cameras[camera].stepped->frame : berth_cell_camera_frame(cell, camera);
        if (!is_fixed(cell, camera))
            continue;
        if (!frame)
            return berth_fail(error, BERTH_ERROR_DATA, "camera '%s' has no frame at this time",
                              berth_cell_camera_name(cell, camera));
        fixed->indices[fixed->count] = camera;
        fixed->cameras[fixed->count] = cell->parts.cameras[camera];
        fixed->frames[fixed->count] = *frame;
        fixed->frames[fixed->count].camera = (int)fixed->count;
        fixed->count++;
    }
    return BERTH_OK;
}

berth_status berth_view_align(berth_viewer *viewer, berth_error *notice)
{
    berth_cell *cell = viewer->view.cell;
    if (!cell || !berth_view_may_align(cell))
        return berth_fail(notice, BERTH_ERROR_ARGUMENT, "aligning needs two fixed cameras");
    overlap fixed = {0};
    berth_calibration results[BERTH_MAX_CAMERAS];
    double gaps[2];
    viewer->is_outdated = true;
    BERTH_TRY(gather(cell, &fixed, notice));
    for (size_t i = 0; i < fixed.count; i++)
        results[i] = berth_calibration_defaults();
    BERTH_TRY(berth_calibrate_align(fixed.cameras, fixed.count, fixed.frames, fixed.count, NULL,
                                    results, gaps, notice));
    for (size_t i = 1; i < fixed.count; i++)
        if (results[i].unconstrained_count > 0)
            return berth_fail(notice, BERTH_ERROR_DATA,
                              "camera '%s' fits as well in other places, so nothing was moved; put "
                              "a box where the views overlap",
                              fixed.cameras[i].name);
    for (size_t i = 1; i < fixed.count; i++)
        berth_view_move(viewer, fixed.indices[i], &results[i].mount_from_camera);
    berth_error_set(notice, "aligned with '%s': the surfaces were %.1f mm apart, and now %.1f mm",
                    fixed.cameras[0].name, 1000 * gaps[0], 1000 * gaps[1]);
    return BERTH_OK;
}

static void keep_note(void *context, const char *message)
{
    berth_error_set(context, "saved: %s", message);
}

berth_status berth_view_save(berth_viewer *viewer, berth_error *notice)
{
    const berth_cell *cell = viewer->view.cell;
    berth_placement changed[BERTH_MAX_CAMERAS];
    size_t count = 0;
    if (!viewer->options.cell_path || viewer->view.sim)
        return berth_fail(notice, BERTH_ERROR_ARGUMENT,
                          "there is no cell file to save to; 'berth init' drafts one");
    for (int camera = 0; camera < BERTH_MAX_CAMERAS; camera++)
        if (viewer->unsaved >> camera & 1)
            changed[count++] =
                (berth_placement){.name = berth_cell_camera_name(cell, camera),
                                  .link = berth_cell_camera_link(cell, camera),
                                  .mount_from_camera = *berth_cell_camera_mount(cell, camera)};
    if (count == 0)
        return berth_fail(notice, BERTH_ERROR_ARGUMENT, "no pose has changed");
    berth_error_set(notice, "saved %s", viewer->options.cell_path);
    BERTH_TRY(berth_placements_write(viewer->options.cell_path, changed, count,
                                     (berth_warnings){keep_note, notice}, notice));
    viewer->unsaved = 0;
    return BERTH_OK;
}
