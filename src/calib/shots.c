#include "calib/shots.h"

#include "base/error.h"

typedef struct preparation {
    shoot *all;
    const surfels *link_skins;
    int pieces; /* of them all */
} preparation;

bool berth_shoot_run(shoot *all, berth_task *task, void *context, int count)
{
    if (!all->job.arena.failed)
        berth_workers_run(all->job.team, task, context, count);
    for (int i = 0; i < all->count; i++)
        all->job.arena.failed |= all->shots[i].arena.failed;
    return !all->job.arena.failed;
}

static void prepare(void *context, int index)
{
    const preparation *work = context;
    shoot *all = work->all;
    shot *own = &all->shots[index];
    berth_arena *arena = &own->arena;
    own->grid = berth_scan_take(&all->camera.intrinsics, arena);
    surfels posed = {arena_array(arena, surfel, (size_t)work->pieces), 0};
    if (arena->failed)
        return;
    berth_scan_fill(&own->grid, &all->camera.intrinsics, &own->image);
    berth_scan_add_normals(&own->grid, 2);
    berth_pose same = berth_pose_identity();
    own->tree = berth_tree_make(berth_scan_surfels(&own->grid, &same, arena), arena);

    for (size_t link = 0; link < berth_robot_link_count(all->robot); link++)
        for (int i = 0; i < work->link_skins[link].count; i++)
            posed.items[posed.count++] =
                surfel_moved(&own->base_from_links[link], &work->link_skins[link].items[i]);
    own->skin = berth_surfels_thin(posed, all->spacing, arena);
    own->probes = berth_surfels_sample(own->skin, MOST_PROBES / all->count, arena);
}

static berth_status add_shot(shoot *all, const berth_frame *frames, berth_error *error)
{
    berth_frame frame;
    BERTH_TRY(berth_job_frame(frames, (size_t)all->count, &all->camera.intrinsics, &frame, error));
    shot *own = &all->shots[all->count++];
    own->image = frame.depth;
    own->base_from_links = arena_array(&own->arena, berth_pose, berth_robot_link_count(all->robot));
    if (!own->base_from_links)
        return berth_fail_memory(error);
    return berth_robot_link_poses(all->robot, frame.joints, frame.joint_count, own->base_from_links,
                                  error);
}

berth_status berth_shoot_begin(shoot *all, const berth_frame *frames, size_t frame_count,
                               berth_error *error)
{
    if (frame_count < 1 || frame_count > MAX_FRAMES)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "give 1 to %d frames, not %zu", MAX_FRAMES,
                          frame_count);
    for (size_t i = 0; i < frame_count; i++) {
        berth_status status = add_shot(all, frames, error);
        if (status != BERTH_OK)
            return berth_fail_at(error, status, "frame %zu", i);
    }
    preparation work = {all, berth_link_skins(all), 0};
    if (!work.link_skins)
        return berth_fail_memory(error);
    for (size_t link = 0; link < berth_robot_link_count(all->robot); link++)
        work.pieces += work.link_skins[link].count;
    if (work.pieces == 0)
        return berth_fail(error, BERTH_ERROR_DATA,
                          "the robot has no surface to look for; give its links collision shapes");
    return berth_shoot_run(all, prepare, &work, all->count) ? BERTH_OK : berth_fail_memory(error);
}

void berth_shoot_end(shoot *all)
{
    for (int i = 0; i < all->count; i++)
        berth_arena_free(all->shots[i].arena);
    berth_job_end(&all->job);
}
