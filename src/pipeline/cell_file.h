/* Reading a cell file into the parts of a cell. */
#ifndef BERTH_PIPELINE_CELL_FILE_H
#define BERTH_PIPELINE_CELL_FILE_H

#include "bag/recording.h"
#include "base/arena.h"
#include "berth/control.h"
#include "berth/urdf.h"
#include "io/yaml.h"
#include "pipeline/joints.h"

/* In pixels of a stereo camera's disparity. A crane allows for the noise itself, and for a margin
 * as noise, so its cameras have no margin unless they ask. */
#define BERTH_MATCHING_MARGIN 0.5
#define BERTH_MATCHING_NOISE 0.2

typedef struct cell_reader {
    berth_cell_options options;
    berth_cell_parts parts;
    berth_arena arena; /* for what the parts borrow */
    berth_yaml *yaml;
    berth_image backgrounds[BERTH_MAX_CAMERAS];
    const char *only_path;              /* the recording, if the text is its draft */
    const char *world;                  /* the tf frame in which earlier cameras were placed */
    const recorded_frame *first_frames; /* the first camera's, if they are from a recording */
    bool has_load;
} cell_reader;

void berth_cell_reader_init(cell_reader *reader, const berth_cell_options *options);

/* All of a cell file. */
berth_status berth_cell_read_sections(cell_reader *reader, const berth_yaml_node *root,
                                      berth_error *error);

/* Sections (cell_cameras.c, cell_robot.c). Read the robot's model before the cameras, which may
 * be mounted on it, and its joints after them. */

berth_status berth_cell_read_robot(cell_reader *reader, const berth_yaml_node *section,
                                   berth_error *error);
berth_status berth_cell_read_cameras(cell_reader *reader, const berth_yaml_node *list,
                                     berth_error *error);
berth_status berth_cell_read_joints(cell_reader *reader, const berth_yaml_node *section,
                                    berth_error *error);

/* Changes what the section names, which may be NULL (cell_control.c). Read the robot first. The
 * tool's name is the robot's, and the limits are in the reader's arena. */
berth_status berth_cell_read_control(cell_reader *reader, const berth_yaml_node *section,
                                     berth_control_options *control, berth_error *error);

/* Makes or loads the map, unless the section is NULL (cell_map.c). */
berth_status berth_cell_read_map(cell_reader *reader, const berth_yaml_node *section,
                                 berth_error *error);

/* Opens the next camera, which has a `stereo` section (cell_stereo.c). */
berth_status berth_cell_open_stereo(cell_reader *reader, const berth_yaml_node *entry,
                                    berth_source_options options, berth_source **source,
                                    berth_frame_stream *stream, berth_error *error);

/* Makes or loads the height map, unless the section is NULL (cell_heights.c). */
berth_status berth_cell_read_height_map(cell_reader *reader, const berth_yaml_node *section,
                                        berth_error *error);

/* The sections `load` and `crane`, after the cameras (cell_crane.c). */
berth_status berth_cell_read_crane(cell_reader *reader, const berth_yaml_node *root,
                                   berth_error *error);

/* Pieces that scenarios share with cell files. */

/* The keys `version`, `obstacles`, `separation`, `field`, `map` and `height_map`. */
berth_status berth_cell_read_options(cell_reader *reader, const berth_yaml_node *root,
                                     berth_error *error);
/* The next camera's name, link, pose, ranges, noise and filters. */
berth_status berth_cell_read_camera_options(cell_reader *reader, const berth_yaml_node *entry,
                                            berth_error *error);
berth_status berth_cell_read_intrinsics(const berth_yaml_node *map, berth_intrinsics *intrinsics,
                                        berth_error *error);
/* One of the keys sphere, box, cylinder, capsule and mesh, with its placement. */
berth_status berth_cell_read_shape(cell_reader *reader, const berth_yaml_node *entry,
                                   const berth_urdf_options *options, berth_shape *shape,
                                   berth_error *error);

/* A map of joints' names and values. */
berth_status berth_cell_read_joint_values(const cell_reader *reader, const berth_yaml_node *map,
                                          berth_joint_names *names, double *values,
                                          berth_error *error);

/* Frees all that the reader holds. */
void berth_cell_reader_release(cell_reader *reader);

/* Adds the one camera of a cell that has no file. */
berth_status berth_cell_add_source(cell_reader *reader, const char *path, berth_error *error);

/* Reads the draft of a recording that has no cell file (draft.c). */
berth_status berth_cell_read_recording(cell_reader *reader, const char *path, berth_error *error);

/* What recordings give besides frames (cell_recording.c). */

/* Each is opened once, and belongs to the parts. */
berth_status berth_cell_recording(cell_reader *reader, const char *path,
                                  berth_recording **recording, berth_error *error);
/* NULL if the recording has no robot. */
const recorded_topic *berth_cell_robot_topic(const berth_recording *recording);
berth_status berth_cell_read_recorded_robot(cell_reader *reader, const char *path,
                                            const berth_urdf_options *options, berth_error *error);
berth_status berth_cell_read_recorded_background(cell_reader *reader, const char *path,
                                                 const char *camera_topic, berth_image *image,
                                                 berth_error *error);
berth_status berth_cell_read_recorded_map(cell_reader *reader, const char *path,
                                          berth_error *error);
/* With no `topic_name`, each joint comes from the best topic that has it. */
berth_status berth_cell_read_recorded_joints(cell_reader *reader, const char *path,
                                             const char *topic_name, berth_error *error);

/* Values (cell_values.c). As in yaml.h, a NULL node or an absent key leaves the result as it is. */

/* Refuses all but a map whose keys are among `known`, a list with spaces between. An empty section
 * passes. */
berth_status berth_cell_check_keys(const berth_yaml_node *map, const char *known,
                                   berth_error *error);

berth_status berth_cell_require(const berth_yaml_node *map, const char *key,
                                const berth_yaml_node **value, berth_error *error);

/* Refuses all but a list of at most `limit` items. */
berth_status berth_cell_check_list(const berth_yaml_node *list, size_t limit, berth_error *error);

typedef enum cell_range {
    CELL_FINITE,
    CELL_FROM_ZERO,
    CELL_POSITIVE,
    CELL_POSITIVE_OR_INFINITE,
} cell_range;

berth_status berth_cell_number(const berth_yaml_node *map, const char *key, cell_range range,
                               double *value, berth_error *error);
berth_status berth_cell_vec3(const berth_yaml_node *node, berth_vec3 *value, berth_error *error);

/* The position of a word among `choices`, a list with spaces between. */
berth_status berth_cell_choice(const berth_yaml_node *node, const char *choices, int *position,
                               berth_error *error);

/* Relative to the cell file. */
berth_status berth_cell_path(cell_reader *reader, const berth_yaml_node *node, const char **path,
                             berth_error *error);

/* The index of the robot's link that a node names. */
berth_status berth_cell_link(const cell_reader *reader, const berth_yaml_node *node, int *link,
                             berth_error *error);

/* A file, or a map for berth_cell_placement() with no other keys. */
berth_status berth_cell_pose(cell_reader *reader, const berth_yaml_node *node, berth_pose *pose,
                             berth_error *error);

/* From the keys xyz, rpy, quat_xyzw and matrix of a map. */
berth_status berth_cell_placement(const cell_reader *reader, const berth_yaml_node *map,
                                  berth_pose *pose, berth_error *error);

/* Puts the node's place before the message of a failure, and gives the status. */
berth_status berth_cell_at(const berth_yaml_node *node, berth_status status, berth_error *error);

/* Sends `line` as a warning, with the node's place before it. */
void berth_cell_warn(const cell_reader *reader, const berth_yaml_node *node, berth_error line);

#endif
