/* A URDF that is no file of its own, such as a robot_description. */
#ifndef BERTH_IO_URDF_TEXT_H
#define BERTH_IO_URDF_TEXT_H

#include "berth/urdf.h"

/* As berth_urdf_load(), which is what a NULL `text` gives. Messages name `path`, and meshes are
 * searched from there. */
berth_status berth_urdf_parse(const char *path, const char *text, const berth_urdf_options *options,
                              berth_robot **robot, berth_error *error);

#endif
