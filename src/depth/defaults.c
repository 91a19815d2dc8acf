/* The defaults of berth/camera.h. */
#include "base/sized.h"
#include "berth/camera.h"

#include <math.h>

void berth_camera_options_init(berth_camera_options *value, size_t size)
{
    berth_camera_options defaults = {.mount_from_camera = berth_pose_identity(),
                                     .min_range = 0.3,
                                     .max_range = INFINITY,
                                     .noise = 0.0015,
                                     .decimate = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

void berth_frame_init(berth_frame *value, size_t size)
{
    berth_frame defaults = {.arrival = NAN};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}
