/* Where a cell file names live sources. */
#ifndef BERTH_PIPELINE_CELL_LIVE_H
#define BERTH_PIPELINE_CELL_LIVE_H

#include "berth/urdf.h"
#include "pipeline/cell_file.h"

/* The source that stands for every camera of the ROS domain, and its robot. */
#define BERTH_WHOLE_DOMAIN "ros2:"

/* Reads the draft of that source (draft.c). */
berth_status berth_cell_read_domain(cell_reader *reader, berth_error *error);

/* The `ros2` section: its settings before anything is opened, and its filter, with the `control`
 * section, after the joints. (cell_ros2.c) */
berth_status berth_cell_read_ros2(cell_reader *reader, const berth_yaml_node *section,
                                  berth_error *error);
berth_status berth_cell_read_filter(cell_reader *reader, const berth_yaml_node *root,
                                    berth_error *error);

/* Each waits for the first message. */

/* Gives a source that holds only that frame. `realsense` is its section of that name, or NULL.
 * (live_open.c) */
berth_status berth_cell_open_live_camera(cell_reader *reader, const char *path,
                                         const berth_source_options *options,
                                         const berth_yaml_node *realsense, berth_source **source,
                                         berth_error *error);

/* (live_robot.c) */
berth_status berth_cell_load_live_robot(cell_reader *reader, const char *source,
                                        const char *cell_path, const berth_urdf_options *options,
                                        berth_error *error);
berth_status berth_cell_open_live_joints(cell_reader *reader, const char *source,
                                         berth_error *error);

/* Refuses a cell that mixes live and recorded inputs, and drops a `ros2` section that has no live
 * camera to serve. (live_open.c) */
berth_status berth_cell_check_live(cell_reader *reader, berth_error *error);

#endif
