/* What the methods share: their input, how sure a fit is, and pictures of it. */
#ifndef BERTH_CALIB_JUDGE_H
#define BERTH_CALIB_JUDGE_H

#include "calib/certainty.h"
#include "cloud/icp.h"

#define MAX_FRAMES 64 /* of one camera */

/* One call's options and resources (input.c). */
typedef struct calibration_job {
    berth_calibrate_options options;
    berth_arena arena;
    cpu_level level;
    workers *team;
} calibration_job;

/* A job must be ended even if it failed to begin. */
berth_status berth_job_begin(calibration_job *job, const berth_calibrate_options *options,
                             berth_error *error);
void berth_job_end(calibration_job *job);

/* Element `index` of the caller's array, checked. */
berth_status berth_job_camera(const berth_camera_options *cameras, size_t index,
                              berth_camera_options *camera, berth_error *error);
berth_status berth_job_frame(const berth_frame *frames, size_t index,
                             const berth_intrinsics *intrinsics, berth_frame *frame,
                             berth_error *error);

/* Fills `grid` with what stands still in the frames of that camera. (steady.c) */
berth_status berth_scan_steady(scan *grid, const berth_intrinsics *lens, int camera,
                               const berth_frame *frames, size_t frame_count, berth_arena *scratch,
                               berth_error *error);

/* The cells that have a normal, moved into another frame. */
surfels berth_scan_surfels(const scan *grid, const berth_pose *other_from_camera,
                           berth_arena *arena);

/* Fills a result for each body, but for `samples`. The bodies' poses are `world_from_common` times
 * theirs. False when out of memory. (judge.c) */
bool berth_judge_fit(icp *problem, icp_gate gate, const berth_pose *world_from_common,
                     berth_calibration *results);

/* What a camera read, where a surface was expected (verdict.c). */
typedef enum verdict {
    NOT_KNOWN,
    AGREES,
    SEEN_THROUGH, /* it, and the cells round it, read further: the surface cannot be there */
    HIDDEN,
    VERDICTS
} verdict;

/* `point` is in the scan's frame, and `tolerance` is along the ray. */
verdict berth_verdict(const scan *grid, berth_vec3 point, double tolerance);

/* Gives the job's receiver the scan in grey, with a colour for each cell's verdict. */
void berth_verdict_picture(calibration_job *job, size_t index, const scan *grid,
                           const uint8_t *verdicts);

#endif
