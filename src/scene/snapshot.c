/* Handing snapshots from writers to readers. One atomic addition both picks the current snapshot
 * and counts the hold on it, so a reader never retries. Publishing moves that count to the slot. */
#include "base/error.h"
#include "scene/state.h"

#define SLOT_BITS 8
#define SLOT_MASK ((1U << SLOT_BITS) - 1)

const berth_snapshot *berth_scene_acquire(berth_scene *scene)
{
    if (!scene)
        return NULL;
    return &scene->slots[atomic_fetch_add(&scene->current, 1U << SLOT_BITS) & SLOT_MASK];
}

void berth_snapshot_release(const berth_snapshot *snapshot)
{
    if (snapshot)
        atomic_fetch_sub(&((berth_snapshot *)snapshot)->holds, 1);
}

const berth_snapshot *berth_scene_current(const berth_scene *scene)
{
    return &scene->slots[atomic_load(&scene->current) & SLOT_MASK];
}

uint64_t berth_scene_slots_in_use(const berth_scene *scene)
{
    const berth_snapshot *current = berth_scene_current(scene);
    uint64_t in_use = 0;
    for (int i = 0; i < scene->slot_count; i++)
        if (&scene->slots[i] == current || atomic_load(&scene->slots[i].holds) != 0)
            in_use |= (uint64_t)1 << i;
    return in_use;
}

void berth_scene_publish(berth_scene *scene, const berth_snapshot *next)
{
    unsigned long long last = atomic_exchange(&scene->current, (unsigned)(next - scene->slots));
    atomic_fetch_add(&scene->slots[last & SLOT_MASK].holds, (long long)(last >> SLOT_BITS));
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
