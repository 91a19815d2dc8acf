/* A cell's robot, with its meshes and attached bodies, as one std_msgs/UInt8MultiArray. Unlike a
 * URDF it needs no other file, and every number comes back as it was. */
#ifndef BERTH_PIPELINE_ROBOT_MESSAGE_H
#define BERTH_PIPELINE_ROBOT_MESSAGE_H

#include "base/arena.h"
#include "pipeline/parts.h"
#include "ros/wire.h"

void berth_robot_message_write(const berth_cell_parts *parts, berth_buffer *message);

/* Sets the parts' robot and attached bodies, whose meshes are in `arena`. The caller adds the place
 * to errors. */
berth_status berth_robot_message_read(berth_message message, berth_arena *arena,
                                      berth_cell_parts *parts, berth_error *error);

#endif
