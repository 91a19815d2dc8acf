#include "base/sized.h"
#include "berth/calibration.h"

void berth_calibration_init(berth_calibration *value, size_t size)
{
    berth_calibration defaults = {.mount_from_camera = berth_pose_identity(), .depth_scale = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}
