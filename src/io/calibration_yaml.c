/* The keys under which ROS, OpenCV programs and Open3D store a calibration. */
#include "io/calibration.h"

#define MAX_SENSOR_SIDE 65535

const berth_yaml_node *berth_yaml_find_any(const berth_yaml_node *map, const char *names)
{
    for (size_t i = 0; map && map->kind == BERTH_YAML_MAP && i < map->count; i++)
        if (berth_span_is_one_of(span_of(map->entries[i].key->text), names))
            return map->entries[i].value;
    return NULL;
}

/* OpenCV leaves the name to each program, and to miss it would drop the distortion silently. */
static const berth_yaml_node *find_coefficients(const berth_yaml_node *map)
{
    const berth_yaml_node *known = berth_yaml_find_any(map, "distortion_coefficients d");
    for (size_t i = 0; !known && i < map->count; i++)
        if (map->entries[i].value->kind > BERTH_YAML_SCALAR &&
            berth_span_contains(span_of(map->entries[i].key->text), "dist"))
            return map->entries[i].value;
    return known;
}

berth_status berth_yaml_matrix(const berth_yaml_node *node, double *values, size_t capacity,
                               size_t *count, berth_error *error)
{
    const berth_yaml_node *data = berth_yaml_find(node, "data");
    const berth_yaml_node *list = data ? data : node;
    BERTH_TRY(berth_yaml_expect(list, BERTH_YAML_LIST, error));
    bool has_rows = list->count > 0 && list->entries[0].value->kind == BERTH_YAML_LIST;
    *count = 0;
    for (size_t i = 0; i < (has_rows ? list->count : 1); i++) {
        const berth_yaml_node *row = has_rows ? list->entries[i].value : list;
        if (row->count > capacity - *count)
            return berth_yaml_fail(row, error,
                                   "has more than %zu numbers; decimals take a point, as in 0.5",
                                   capacity);
        BERTH_TRY(berth_yaml_numbers(row, values + *count, row->count, error));
        *count += row->count;
    }
    int rows = 0;
    int columns = 0;
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(node, "rows"), 0, 99, &rows, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(node, "cols"), 0, 99, &columns, error));
    if (rows * columns > 0 && (size_t)rows * (size_t)columns != *count)
        return berth_yaml_fail(node, error, "is %d x %d, but has %zu numbers; correct one of them",
                               rows, columns, *count);
    return BERTH_OK;
}

static berth_status located(berth_status status, const berth_yaml_node *node, berth_error *error)
{
    if (status != BERTH_OK)
        berth_yaml_locate(node, error);
    return status;
}

static berth_status read_matrix(const berth_yaml_node *root, berth_camera_model *calibration,
                                berth_error *error)
{
    const berth_yaml_node *node =
        berth_yaml_find_any(root, "camera_matrix cameramatrix k intrinsic_matrix");
    if (!node)
        return berth_yaml_fail(root, error,
                               "has no camera_matrix, K or intrinsic_matrix; give a calibration "
                               "from ROS, OpenCV or Open3D");
    double k[9];
    size_t count = 0;
    BERTH_TRY(berth_yaml_matrix(node, k, 9, &count, error));
    if (count != 9)
        return berth_yaml_fail(node, error, "expected 9 numbers, found %zu", count);
    return located(berth_calibration_set_matrix(calibration, k, error), node, error);
}

static berth_status read_lens(const berth_yaml_node *root, berth_camera_model *calibration,
                              berth_error *error)
{
    const char *model = "";
    const berth_yaml_node *name = berth_yaml_find_any(root, "distortion_model");
    if (name && name->kind != BERTH_YAML_NULL)
        BERTH_TRY(berth_yaml_string(name, &model, error));
    int is_fisheye = 0; /* as OpenCV's calibration tutorial writes it */
    BERTH_TRY(
        berth_yaml_integer(berth_yaml_find_any(root, "fisheye_model"), 0, 1, &is_fisheye, error));
    if (is_fisheye)
        model = "equidistant";

    double coefficients[BERTH_MAX_COEFFICIENTS];
    size_t count = 0;
    const berth_yaml_node *node = find_coefficients(root);
    if (node && node->kind != BERTH_YAML_NULL)
        BERTH_TRY(berth_yaml_matrix(node, coefficients, BERTH_MAX_COEFFICIENTS, &count, error));
    return located(berth_calibration_set_lens(calibration, model, coefficients, count, error),
                   node ? node : root, error);
}

berth_status berth_calibration_read_sizes(const berth_yaml_node *root,
                                          berth_camera_model *calibration, berth_error *error)
{
    const berth_yaml_node *roi = berth_yaml_find_any(root, "roi");
    const berth_yaml_node *pair = berth_yaml_find_any(root, "image_size imagesize resolution");
    bool has_pair = pair && pair->kind == BERTH_YAML_LIST && pair->count == 2;
    const struct {
        const berth_yaml_node *node;
        int *value;
    } sizes[] = {
        {has_pair ? pair->entries[0].value : NULL, &calibration->sensor.width},
        {has_pair ? pair->entries[1].value : NULL, &calibration->sensor.height},
        {berth_yaml_find_any(root, "image_width imagewidth width"), &calibration->sensor.width},
        {berth_yaml_find_any(root, "image_height imageheight height"), &calibration->sensor.height},
        {berth_yaml_find_any(root, "binning_x"), &calibration->binning_x},
        {berth_yaml_find_any(root, "binning_y"), &calibration->binning_y},
        {berth_yaml_find_any(roi, "x_offset"), &calibration->roi.x},
        {berth_yaml_find_any(roi, "y_offset"), &calibration->roi.y},
        {berth_yaml_find_any(roi, "width"), &calibration->roi.width},
        {berth_yaml_find_any(roi, "height"), &calibration->roi.height},
    };
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        BERTH_TRY(berth_yaml_integer(sizes[i].node, 0, MAX_SENSOR_SIDE, sizes[i].value, error));
    return BERTH_OK;
}

berth_status berth_calibration_from_yaml(const berth_yaml_node *root,
                                         berth_camera_model *calibration, berth_error *error)
{
    *calibration = (berth_camera_model){0};
    const berth_yaml_node *inner = berth_yaml_find(root, "intrinsic"); /* Open3D, with a pose */
    if (inner && inner->kind == BERTH_YAML_MAP)
        root = inner;
    BERTH_TRY(read_matrix(root, calibration, error));
    BERTH_TRY(read_lens(root, calibration, error));
    return berth_calibration_read_sizes(root, calibration, error);
}
