/* A camera's calibration as a file or message states it, before it meets an image. The caller adds
 * the place to messages, except where a node knows its own. */
#ifndef BERTH_IO_CALIBRATION_H
#define BERTH_IO_CALIBRATION_H

#include "berth/camera.h"
#include "io/yaml.h"

#define BERTH_MAX_COEFFICIENTS 14 /* OpenCV's longest list */

typedef struct berth_camera_model {
    berth_intrinsics sensor; /* the whole of it, unbinned; a width of 0 means no size is stated */
    double skew;
    int binning_x, binning_y; /* 0 means 1 */
    struct {
        int x, y, width, height;
    } roi; /* a width or height of 0 means the whole sensor */
} berth_camera_model;

/* Takes K by rows or by columns: its zeros tell which. */
berth_status berth_calibration_set_matrix(berth_camera_model *calibration, const double k[9],
                                          berth_error *error);

/* `model` is ROS's name for it; the empty one means plumb_bob. */
berth_status berth_calibration_set_lens(berth_camera_model *calibration, const char *model,
                                        const double *coefficients, size_t count,
                                        berth_error *error);

/* The intrinsics of images of this size, or a refusal if the calibration is for others. */
berth_status berth_calibration_fit(const berth_camera_model *calibration, int width, int height,
                                   berth_intrinsics *intrinsics, berth_error *error);

/* Whether the principal point lies as it does when the images were scaled after calibration. */
bool berth_intrinsics_suggest_other_size(const berth_intrinsics *intrinsics);

/* The value of the first key that is one of `names`, whatever its case. */
const berth_yaml_node *berth_yaml_find_any(const berth_yaml_node *map, const char *names);

/* Reads a list, a list of rows, or a map with either under `data`. */
berth_status berth_yaml_matrix(const berth_yaml_node *node, double *values, size_t capacity,
                               size_t *count, berth_error *error);

/* The size of the images, their binning and their crop, as far as the map states them. */
berth_status berth_calibration_read_sizes(const berth_yaml_node *root,
                                          berth_camera_model *calibration, berth_error *error);

/* ROS calibration YAML, a dumped CameraInfo, OpenCV YAML or Open3D JSON. */
berth_status berth_calibration_from_yaml(const berth_yaml_node *root,
                                         berth_camera_model *calibration, berth_error *error);

#endif
