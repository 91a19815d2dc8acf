/* Checks what the caller gives. */
#include "base/pose.h"
#include "base/sized.h"
#include "calib/judge.h"
#include "depth/intake.h"
#include "depth/lens.h"

berth_status berth_job_begin(calibration_job *job, const berth_calibrate_options *options,
                             berth_error *error)
{
    *job = (calibration_job){.options = berth_calibrate_defaults()};
    BERTH_TRY(berth_sized_read(&job->options, options, 0, "berth_calibrate_options", error));
    BERTH_TRY(berth_pose_check(&job->options.world_from_base, error));
    BERTH_TRY(berth_cpu_choose(&job->level, error));
    job->team = berth_workers_start(job->options.threads, &job->arena);
    return job->team ? BERTH_OK : berth_fail_memory(error);
}

void berth_job_end(calibration_job *job)
{
    berth_workers_stop(job->team);
    berth_arena_free(job->arena);
}

berth_status berth_job_camera(const berth_camera_options *cameras, size_t index,
                              berth_camera_options *camera, berth_error *error)
{
    BERTH_NEED(cameras, error);
    *camera = berth_camera_defaults();
    BERTH_TRY(berth_sized_read(camera, cameras, index, "berth_camera_options", error));
    if (camera->link)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the camera is on link '%s', but this method needs fixed ones",
                          camera->link);
    BERTH_TRY(berth_pose_check(&camera->mount_from_camera, error));
    return berth_intrinsics_check(&camera->intrinsics, error);
}

berth_status berth_job_frame(const berth_frame *frames, size_t index,
                             const berth_intrinsics *intrinsics, berth_frame *frame,
                             berth_error *error)
{
    BERTH_NEED(frames, error);
    *frame = berth_frame_defaults();
    BERTH_TRY(berth_sized_read(frame, frames, index, "berth_frame", error));
    return berth_image_complete(&frame->depth, intrinsics->width, intrinsics->height, error);
}

surfels berth_scan_surfels(const scan *grid, const berth_pose *other_from_camera,
                           berth_arena *arena)
{
    size_t count = 0;
    for (int i = 0; i < scan_size(grid); i++)
        count += surfel_has_normal(&grid->cells[i]);
    surfels found = {arena_array(arena, surfel, count), 0};
    for (int i = 0; found.items && i < scan_size(grid); i++)
        if (surfel_has_normal(&grid->cells[i]))
            found.items[found.count++] = surfel_moved(other_from_camera, &grid->cells[i]);
    return found;
}
