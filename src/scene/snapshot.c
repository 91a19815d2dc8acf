/* Holding snapshots, and reading their masks. */
#include "scene/state.h"

const berth_snapshot *berth_scene_acquire(berth_scene *scene)
{
    return scene ? &scene->slots[exchange_acquire(&scene->published)] : NULL;
}

void berth_snapshot_release(const berth_snapshot *snapshot)
{
    if (snapshot)
        exchange_release(&snapshot->scene->published, snapshot - snapshot->scene->slots);
}

berth_status berth_scene_check_camera(const berth_scene *scene, int camera, berth_error *error)
{
    if (camera < 0 || camera >= scene->camera_count)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "there is no camera %d; the scene has %d",
                          camera, scene->camera_count);
    return BERTH_OK;
}

berth_status berth_snapshot_robot_mask(const berth_snapshot *snapshot, int camera, uint8_t *mask,
                                       size_t mask_size, berth_error *error)
{
    BERTH_NEED(snapshot, error);
    BERTH_TRY(berth_scene_check_camera(snapshot->scene, camera, error));
    const intake *source = &snapshot->scene->cameras[camera].intake;
    size_t pixels = (size_t)source->grid.width * (size_t)source->grid.height;
    if (!mask || mask_size < pixels)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "a mask of %d x %d needs %zu bytes, not %zu",
                          source->grid.width, source->grid.height, pixels, mask ? mask_size : 0);
    const stored_frame *frame = snapshot->cameras[camera].frame;
    if (frame)
        berth_intake_mask(source, frame->evidence.robot, mask);
    else
        memset(mask, 0, pixels);
    return BERTH_OK;
}
