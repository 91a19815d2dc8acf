/* Writing cell files, as text in a buffer. */
#ifndef BERTH_PIPELINE_CELL_TEXT_H
#define BERTH_PIPELINE_CELL_TEXT_H

#include "pipeline/parts.h"
#include "ros/wire.h"

/* What --record adds to a recording, besides standard messages. */
#define BERTH_SETTINGS_TOPIC "/berth/cell"
#define BERTH_ROBOT_TOPIC "/berth/robot_model"
#define BERTH_FIRST_MAP_TOPIC "/berth/first_map"
#define BERTH_BACKGROUND_PREFIX "/berth/background" /* before the name of the camera's topic */
#define BERTH_OWN_PATH "THIS_RECORDING"             /* stands for its path in the settings */

/* Appends `format`, in which these stand for the arguments, whatever the locale:
 *   %s  text as it is      %q  a string, in quotes if it needs them      %c  text within a comment
 *   %f  a double           %z  a size_t                                  %p  a berth_pose pointer
 * A NUL follows, which the buffer's size leaves out. */
void berth_text_add(berth_buffer *text, const char *format, ...);

/* The keys that name no file: a camera's after its name, the robot's, and the other sections. */
void berth_text_add_camera(berth_buffer *text, const berth_camera_options *camera, bool has_poses);
void berth_text_add_guard(berth_buffer *text, const berth_robot *robot,
                          const berth_guard_options *guard);
void berth_text_add_rules(berth_buffer *text, const berth_cell_parts *parts);

/* Every setting of the parts, for a recording that has each camera on its entry of `topics`. */
void berth_text_add_settings(berth_buffer *text, const berth_cell_parts *parts,
                             const char *const *topics);

#endif
