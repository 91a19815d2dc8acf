/* A robot from a URDF file. In libberth_io. */
#ifndef BERTH_URDF_H
#define BERTH_URDF_H

#include "berth/robot.h"

/* package://NAME/rest stands for FOLDER/rest. */
typedef struct berth_package {
    const char *name;
    const char *folder;
} berth_package;

typedef struct berth_urdf_options {
    size_t size;
    /* Others are searched beside and above the URDF, then in ROS's path variables. */
    const berth_package *packages;
    size_t package_count;
    berth_warnings warnings;
    bool skip_meshes; /* leave them out, and only warn of missing ones; default off */
} berth_urdf_options;
BERTH_DECLARE_DEFAULTS(berth_urdf_options, berth_urdf_defaults)

/* A link gets its collision geometry or, with a warning, its visuals if it has none. Links and
 * joints keep the file's order. The first mesh loads libassimp. `options` may be NULL. */
BERTH_API berth_status berth_urdf_load(const char *path, const berth_urdf_options *options,
                                       berth_robot **robot, berth_error *error);

#endif
