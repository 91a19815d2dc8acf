/* Stereo calibrations as ROS and OpenCV programs store them, in one file or in two. */
#include "vision/rig.h"

#include "depth/lens.h"
#include "io/calibration.h"
#include "io/text.h"

#include <stdlib.h>

#define ROS_MATRIX "camera_matrix k"
#define ROS_PROJECTION "projection_matrix p"

static const struct {
    const char *matrix, *lens, *turn, *projection;
} opencv_keys[2] = {
    {"m1 k1 cm1 cameramatrix1 camera_matrix_1 cameramatrixl camera_matrix_left k_left left.k",
     "d1 distcoeffs1 dist_coeffs_1 distcoeffsl dist_coeffs_left d_left left.d", "r1 left.r",
     "p1 left.p"},
    {"m2 k2 cm2 cameramatrix2 camera_matrix_2 cameramatrixr camera_matrix_right k_right right.k",
     "d2 distcoeffs2 dist_coeffs_2 distcoeffsr dist_coeffs_right d_right right.d", "r2 right.r",
     "p2 right.p"},
};

/* The second root is NULL if there is one file. */
typedef struct yaml_pair {
    berth_yaml *files[2];
    const berth_yaml_node *roots[2];
    char *paths[2];
} yaml_pair;

static const berth_yaml_node *find(const yaml_pair *pair, const char *names)
{
    const berth_yaml_node *node = berth_yaml_find_any(pair->roots[0], names);
    return node ? node : berth_yaml_find_any(pair->roots[1], names);
}

static berth_status read_exactly(const berth_yaml_node *node, double *values, size_t count,
                                 berth_error *error)
{
    size_t found = 0;
    BERTH_TRY(berth_yaml_matrix(node, values, count, &found, error));
    if (found != count)
        return berth_yaml_fail(node, error, "expected %zu numbers, found %zu", count, found);
    return BERTH_OK;
}

static berth_status at(const berth_yaml_node *node, berth_status status, berth_error *error)
{
    if (status != BERTH_OK)
        berth_yaml_locate(node, error);
    return status;
}

/* NULL gives no turn. */
static berth_status read_turn(const berth_yaml_node *node, berth_pose *turn, berth_error *error)
{
    double matrix[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    if (node)
        BERTH_TRY(read_exactly(node, matrix, 9, error));
    return at(node, berth_rig_rotation(matrix, turn, error), error);
}

static berth_status fit(const berth_yaml_node *node, const berth_camera_model *calibration,
                        const stereo_rig *rig, berth_intrinsics *lens, berth_error *error)
{
    berth_status status = berth_calibration_fit(calibration, rig->width, rig->height, lens, error);
    return status == BERTH_OK ? BERTH_OK : berth_fail_at(error, status, "%s", node->path);
}

/* A camera that has no projection gets that of its lens. */
static berth_status read_ros_eye(const berth_yaml_node *root, const stereo_rig *rig,
                                 stereo_eye *eye, double projection[12], berth_error *error)
{
    berth_camera_model calibration;
    BERTH_TRY(berth_calibration_from_yaml(root, &calibration, error));
    BERTH_TRY(fit(root, &calibration, rig, &eye->lens, error));
    BERTH_TRY(read_turn(berth_yaml_find_any(root, "rectification_matrix r"),
                        &eye->rectified_from_camera, error));
    const berth_intrinsics *sensor = &calibration.sensor;
    const double own[12] = {sensor->fx, 0, sensor->cx, 0, 0, sensor->fy, sensor->cy, 0, 0, 0, 1, 0};
    memcpy(projection, own, sizeof own);
    const berth_yaml_node *node = berth_yaml_find_any(root, ROS_PROJECTION);
    if (node)
        BERTH_TRY(read_exactly(node, projection, 12, error));
    /* Binning and cropping change the projection as they changed the lens. */
    const double scales[2] = {eye->lens.fx / sensor->fx, eye->lens.fy / sensor->fy};
    for (int i = 0; i < 8; i++)
        projection[i] *= scales[i / 4];
    projection[2] += eye->lens.cx - sensor->cx * scales[0];
    projection[6] += eye->lens.cy - sensor->cy * scales[1];
    return BERTH_OK;
}

static berth_status read_ros(const berth_yaml_node *left, const berth_yaml_node *right,
                             stereo_rig *rig, berth_error *error)
{
    double projections[2][12];
    BERTH_TRY(read_ros_eye(left, rig, &rig->eyes[0], projections[0], error));
    BERTH_TRY(read_ros_eye(right, rig, &rig->eyes[1], projections[1], error));
    berth_rig_set_projections(rig, projections[0], projections[1]);
    return BERTH_OK;
}

/* One camera's file will do for a rectified pair. The right one's holds the baseline. */
static berth_status read_lone_camera(const berth_yaml_node *root,
                                     const berth_stereo_options *options, stereo_rig *rig,
                                     berth_error *error)
{
    double projection[12];
    BERTH_TRY(read_ros_eye(root, rig, &rig->eyes[0], projection, error));
    rig->eyes[1] = rig->eyes[0];
    berth_rig_set_projections(rig, projection, projection);
    rig->baseline = -projection[3] / projection[0];
    bool is_ideal = !berth_lens_distorts(&rig->eyes[0].lens) &&
                    rig->eyes[0].rectified_from_camera.rotation[0][0] > 1 - 1e-9;
    if ((rig->baseline == 0 && options->baseline == 0) || (!is_ideal && !options->rectified))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: describes one camera only; give the other's file as the second "
                          "calibration, or say that the pair is rectified and give its baseline",
                          root->path);
    return BERTH_OK;
}

static berth_status read_opencv_lens(const yaml_pair *pair, int eye, stereo_rig *rig,
                                     berth_error *error)
{
    const berth_yaml_node *matrix = find(pair, opencv_keys[eye].matrix);
    const berth_yaml_node *lens = find(pair, opencv_keys[eye].lens);
    if (!matrix || !lens)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: needs M%d and D%d, the matrix and the distortion of the %s camera",
                          pair->paths[0], eye + 1, eye + 1, eye ? "right" : "left");
    berth_camera_model calibration = {0};
    double values[BERTH_MAX_COEFFICIENTS];
    size_t count = 0;
    const char *model = "";
    BERTH_TRY(read_exactly(matrix, values, 9, error));
    BERTH_TRY(at(matrix, berth_calibration_set_matrix(&calibration, values, error), error));
    BERTH_TRY(berth_yaml_string(find(pair, "distortion_model"), &model, error));
    BERTH_TRY(berth_yaml_matrix(lens, values, BERTH_MAX_COEFFICIENTS, &count, error));
    BERTH_TRY(
        at(lens, berth_calibration_set_lens(&calibration, model, values, count, error), error));
    BERTH_TRY(berth_calibration_read_sizes(pair->roots[0], &calibration, error));
    return fit(matrix, &calibration, rig, &rig->eyes[eye].lens, error);
}

/* The file's own rectification, so that depth has the pixels that its other users expect. */
static berth_status read_opencv_rectified(const yaml_pair *pair, stereo_rig *rig,
                                          berth_error *error)
{
    double projections[2][12];
    for (int eye = 0; eye < 2; eye++) {
        BERTH_TRY(
            read_exactly(find(pair, opencv_keys[eye].projection), projections[eye], 12, error));
        BERTH_TRY(read_turn(find(pair, opencv_keys[eye].turn),
                            &rig->eyes[eye].rectified_from_camera, error));
    }
    berth_rig_set_projections(rig, projections[0], projections[1]);
    return BERTH_OK;
}

static berth_status read_opencv(const yaml_pair *pair, const berth_stereo_options *options,
                                stereo_rig *rig, berth_error *error)
{
    bool has_projections =
        find(pair, opencv_keys[0].projection) && find(pair, opencv_keys[1].projection);
    bool has_turns = find(pair, opencv_keys[0].turn) && find(pair, opencv_keys[1].turn);
    bool has_lenses = find(pair, opencv_keys[0].matrix);
    if (has_projections && (options->rectified || (!has_lenses && !has_turns))) {
        BERTH_TRY(read_opencv_rectified(pair, rig, error));
        berth_rig_skip_lenses(rig);
        return BERTH_OK;
    }
    BERTH_TRY(read_opencv_lens(pair, 0, rig, error));
    BERTH_TRY(read_opencv_lens(pair, 1, rig, error));
    if (has_projections && has_turns)
        return read_opencv_rectified(pair, rig, error);
    const berth_yaml_node *turn = find(pair, "r rotation");
    const berth_yaml_node *shift = find(pair, "t translation");
    if (!turn || !shift || options->rectified)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: has no %s; give the file that has them as the second calibration",
                          pair->paths[0],
                          options->rectified ? "P1 and P2 for rectified pictures" : "R and T");
    berth_pose right_from_left;
    double t[3];
    BERTH_TRY(read_turn(turn, &right_from_left, error));
    BERTH_TRY(read_exactly(shift, t, 3, error));
    right_from_left.translation = (berth_vec3){t[0], t[1], t[2]};
    berth_rig_rectify(rig, &right_from_left);
    return BERTH_OK;
}

static berth_status read_pair(const yaml_pair *pair, const berth_stereo_options *options,
                              stereo_rig *rig, berth_error *error)
{
    const berth_yaml_node *left = find(pair, "left");
    const berth_yaml_node *right = find(pair, "right");
    if (left && right)
        return read_ros(left, right, rig, error);
    if (find(pair, opencv_keys[0].matrix) || find(pair, opencv_keys[0].projection))
        return read_opencv(pair, options, rig, error);
    if (!find(pair, ROS_MATRIX))
        return berth_fail(
            error, BERTH_ERROR_FORMAT,
            "%s: is no stereo calibration; give ROS's left.yaml, OpenCV's M1, D1, M2, "
            "D2, R and T, or the text file of KITTI or Middlebury",
            pair->paths[0]);
    return pair->roots[1] ? read_ros(pair->roots[0], pair->roots[1], rig, error)
                          : read_lone_camera(pair->roots[0], options, rig, error);
}

/* The file beside `path` whose name has `to` in place of `from`. NULL if there is none. */
static char *sibling(const char *path, const char *from, const char *to)
{
    const char *word = strstr(berth_path_name(path), from);
    size_t size = strlen(path) + strlen(to) + 1;
    char *other = word ? malloc(size) : NULL;
    if (other)
        snprintf(other, size, "%.*s%s%s", (int)(word - path), path, to, word + strlen(from));
    if (other && berth_path_exists(other))
        return other;
    free(other);
    return NULL;
}

static berth_status name_files(const berth_stereo_options *options, char *paths[2],
                               berth_error *error)
{
    static const char *const halves[][2] = {{"left", "right"}, {"intrinsics", "extrinsics"}};
    const char *given = options->calibration;
    paths[0] = berth_path_is_folder(given) ? berth_path_join(given, "left.yaml") : strdup(given);
    paths[1] = options->second_calibration ? strdup(options->second_calibration) : NULL;
    if (!paths[0] || (options->second_calibration && !paths[1]))
        return berth_fail_memory(error);
    for (size_t i = 0; i < 2 && !paths[1]; i++) {
        char *first = sibling(paths[0], halves[i][1], halves[i][0]);
        paths[1] = first ? paths[0] : sibling(paths[0], halves[i][0], halves[i][1]);
        paths[0] = first ? first : paths[0];
    }
    return BERTH_OK;
}

static berth_status open_pair(const berth_stereo_options *options, yaml_pair *pair,
                              berth_error *error)
{
    BERTH_TRY(name_files(options, pair->paths, error));
    for (int i = 0; i < 2 && pair->paths[i]; i++) {
        berth_bytes text;
        BERTH_TRY(berth_text_read(pair->paths[i], BERTH_MEGABYTE, &text, error));
        berth_status status =
            berth_yaml_parse_first(pair->paths[i], span_of_bytes(text), &pair->files[i], error);
        free(text.data);
        BERTH_TRY(status);
        pair->roots[i] = berth_yaml_root(pair->files[i]);
    }
    return BERTH_OK;
}

berth_status berth_rig_from_yaml(const berth_stereo_options *options, stereo_rig *rig,
                                 berth_error *error)
{
    yaml_pair pair = {0};
    berth_status status = open_pair(options, &pair, error);
    if (status == BERTH_OK)
        status = read_pair(&pair, options, rig, error);
    for (int i = 0; i < 2; i++) {
        berth_yaml_free(pair.files[i]);
        free(pair.paths[i]);
    }
    return status;
}
