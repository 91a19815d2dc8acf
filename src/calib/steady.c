/* What stands still in a fixed camera's frames. */
#include "base/sized.h"
#include "calib/judge.h"

/* A cell keeps the mean of the frames that agree with its median, if those are most of its
 * readings. What moves through the view so drops out. */
static surfel still_cell(const scan *scans, int count, int cell)
{
    float depths[MAX_FRAMES];
    int readings = 0;
    for (int i = 0; i < count; i++)
        if (scans[i].cells[cell].point[2] > 0)
            depths[readings++] = scans[i].cells[cell].point[2];
    float median = berth_median(depths, readings);
    berth_vec3 sum = {0};
    int agreeing = 0;
    for (int i = 0; i < count && readings > 0; i++)
        if (fabsf(scans[i].cells[cell].point[2] - median) < 0.015f * median) {
            sum = vec3_add(sum, surfel_point(&scans[i].cells[cell]));
            agreeing++;
        }
    if (3 * agreeing <= 2 * readings)
        return (surfel){0};
    return surfel_of(vec3_scale(sum, 1.0 / agreeing), vec3(0, 0, 0), 1);
}

berth_status berth_scan_steady(scan *grid, const berth_intrinsics *lens, int camera,
                               const berth_frame *frames, size_t frame_count, berth_arena *scratch,
                               berth_error *error)
{
    scan scans[MAX_FRAMES];
    int count = 0;
    for (size_t i = 0; i < frame_count; i++) {
        berth_frame frame = berth_frame_defaults();
        BERTH_TRY(berth_sized_read(&frame, frames, i, "berth_frame", error));
        if (frame.camera != camera)
            continue;
        BERTH_TRY(berth_job_frame(frames, i, lens, &frame, error));
        if (count == MAX_FRAMES)
            return berth_fail(error, BERTH_ERROR_LIMIT, "has over %d frames", MAX_FRAMES);
        scans[count] = berth_scan_take(lens, scratch);
        if (scratch->failed)
            return berth_fail_memory(error);
        berth_scan_fill(&scans[count++], lens, &frame.depth);
    }
    for (int cell = 0; cell < scan_size(grid); cell++)
        grid->cells[cell] = still_cell(scans, count, cell);
    berth_scan_add_normals(grid, 2);
    if (berth_scan_median_depth(grid) == 0)
        return berth_fail(error, BERTH_ERROR_DATA, "has no steady readings; check its frames");
    return BERTH_OK;
}
