#include "base/sized.h"
#include "berth/calibration.h"

#include <math.h>

void berth_calibration_init(berth_calibration *value, size_t size)
{
    berth_calibration defaults = {.mount_from_camera = berth_pose_identity(), .depth_scale = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_calibrate_options_init(berth_calibrate_options *value, size_t size)
{
    berth_calibrate_options defaults = {
        .world_from_base = berth_pose_identity(), .has_guess = true, .threads = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_quality_options_init(berth_quality_options *value, size_t size)
{
    berth_quality_options defaults = {
        .region = 0.4, .baseline = NAN, .distance = NAN, .range = NAN};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_quality_report_init(berth_quality_report *value, size_t size)
{
    berth_sized_init(value, size, &(berth_quality_report){0}, sizeof(berth_quality_report));
}

void berth_marker_view_init(berth_marker_view *value, size_t size)
{
    berth_sized_init(value, size, &(berth_marker_view){0}, sizeof(berth_marker_view));
}
