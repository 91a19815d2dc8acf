/* Writing camera poses down. In libberth_io. Files are written whole or not at all. */
#ifndef BERTH_POSES_H
#define BERTH_POSES_H

#include "berth/base.h"

typedef struct berth_placement {
    const char *name; /* the camera's */
    const char *link; /* that carries it; NULL: the world */
    berth_pose mount_from_camera;
    double depth_unit; /* a new one, or 0 */
} berth_placement;

/* By the path's extension: one camera's 4 x 4 matrix as Matrix Market (.mtx) or text (.txt), or a
 * ROS 2 launch file (.xml, .launch) with a static transform for each camera. */
BERTH_API berth_status berth_placements_save(const char *path, const berth_placement *cameras,
                                             size_t count, berth_error *error);

/* Sets those cameras' `pose` and `depth_unit` in a cell file, and keeps every comment and all else.
 * A pose file that it named is left as it is. The old text goes to PATH.bak, or to PATH.bak2 and so
 * on if that exists, and `notes` is told where. `link` must be as in the file. */
BERTH_API berth_status berth_placements_write(const char *cell_path, const berth_placement *cameras,
                                              size_t count, berth_warnings notes,
                                              berth_error *error);

#endif
