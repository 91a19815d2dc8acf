#include "io/calibration.h"

#include "berth/files.h"
#include "io/matrix.h"
#include "io/number.h"

#include <math.h>
#include <stdlib.h>

#define MAX_SKEW_SHIFT 0.5 /* pixels */
#define OFF_CENTRE 0.15    /* of a side; real lenses are within about 0.08 */

berth_status berth_calibration_set_matrix(berth_camera_model *calibration, const double k[9],
                                          berth_error *error)
{
    bool by_rows = k[3] == 0 && k[6] == 0 && k[7] == 0;
    bool by_columns = k[1] == 0 && k[2] == 0 && k[5] == 0;
    if (k[0] == 0 && k[4] == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the focal length is 0, as for an uncalibrated camera; calibrate it");
    if ((!by_rows && !by_columns) || fabs(k[8] - 1) > 1e-6 || k[0] <= 0 || k[4] <= 0)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "is no camera matrix; its rows must be fx 0 cx, 0 fy cy and 0 0 1, with "
                          "fx and fy above 0");
    calibration->sensor.fx = k[0];
    calibration->sensor.fy = k[4];
    calibration->sensor.cx = k[by_rows ? 2 : 6];
    calibration->sensor.cy = k[by_rows ? 5 : 7];
    calibration->skew = k[by_rows ? 1 : 3];
    return BERTH_OK;
}

berth_status berth_calibration_set_lens(berth_camera_model *calibration, const char *model,
                                        const double *coefficients, size_t count,
                                        berth_error *error)
{
    berth_span name = berth_span_trim(span_of(model));
    bool is_fisheye = berth_span_is_one_of(name, "equidistant fisheye kannala_brandt");
    bool is_rational =
        name.size == 0 || berth_span_is_one_of(name, "plumb_bob rational_polynomial radtan");
    size_t used = count;
    while (used > 0 && coefficients[used - 1] == 0)
        used--;
    if (used == 0 && !is_fisheye)
        return BERTH_OK;
    if (!is_fisheye && !is_rational)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the distortion model \"%s\" is unknown; calibrate with plumb_bob, "
                          "rational_polynomial or equidistant",
                          berth_span_excerpt(name).text);
    if (count < 4 || used > (is_fisheye ? 4 : 8))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "has %zu distortion coefficients, but this model takes %s; calibrate "
                          "with that many",
                          count, is_fisheye ? "4" : "4, 5 or 8");
    calibration->sensor.lens = is_fisheye ? BERTH_LENS_EQUIDISTANT : BERTH_LENS_RATIONAL;
    memcpy(calibration->sensor.distortion, coefficients, used * sizeof *coefficients);
    return BERTH_OK;
}

bool berth_intrinsics_suggest_other_size(const berth_intrinsics *intrinsics)
{
    /* The first pixel of slack is for tiny images. */
    double across = (fabs(intrinsics->cx + 0.5 - intrinsics->width / 2.0) - 1) / intrinsics->width;
    double down = (fabs(intrinsics->cy + 0.5 - intrinsics->height / 2.0) - 1) / intrinsics->height;
    return fmin(across, down) > OFF_CENTRE || fmax(across, down) > 3 * OFF_CENTRE;
}

/* The sensor's image after cropping, if asked for, and binning, as ROS's image_geometry has it. */
static berth_intrinsics delivered_image(const berth_camera_model *calibration, bool is_cropped)
{
    berth_intrinsics image = calibration->sensor;
    if (is_cropped && calibration->roi.width > 0 && calibration->roi.height > 0) {
        image.width = calibration->roi.width;
        image.height = calibration->roi.height;
        image.cx -= calibration->roi.x;
        image.cy -= calibration->roi.y;
    }
    int across = calibration->binning_x > 1 ? calibration->binning_x : 1;
    int down = calibration->binning_y > 1 ? calibration->binning_y : 1;
    image.width /= across;
    image.fx /= across;
    image.cx /= across;
    image.height /= down;
    image.fy /= down;
    image.cy /= down;
    return image;
}

static berth_status fit_without_size(const berth_camera_model *calibration, int width, int height,
                                     berth_intrinsics *intrinsics, berth_error *error)
{
    berth_intrinsics image = delivered_image(calibration, true);
    image.width = width;
    image.height = height;
    if (berth_intrinsics_suggest_other_size(&image))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the principal point (%s, %s) is far from the centre of %d x %d images, "
                          "so the file is for another size; give these images' own intrinsics (as "
                          "fx,fy,cx,cy if they are cropped)",
                          berth_number_short(image.cx, 6).text,
                          berth_number_short(image.cy, 6).text, width, height);
    *intrinsics = image;
    return BERTH_OK;
}

berth_status berth_calibration_fit(const berth_camera_model *calibration, int width, int height,
                                   berth_intrinsics *intrinsics, berth_error *error)
{
    const berth_intrinsics *sensor = &calibration->sensor;
    if (fabs(calibration->skew) * (height / 2.0) / sensor->fy > MAX_SKEW_SHIFT)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "the camera matrix has a skew of %s; calibrate with it fixed at 0",
                          berth_number_short(calibration->skew, 6).text);
    if (sensor->width == 0 || sensor->height == 0)
        return fit_without_size(calibration, width, height, intrinsics, error);
    /* Drivers also publish whole images under a region of interest. The size tells which. */
    const berth_intrinsics choices[] = {delivered_image(calibration, true),
                                        delivered_image(calibration, false), *sensor};
    for (size_t i = 0; i < sizeof choices / sizeof *choices; i++) {
        if (choices[i].width == width && choices[i].height == height) {
            *intrinsics = choices[i];
            return BERTH_OK;
        }
    }
    char reduced[80] = "";
    if (choices[0].width != sensor->width || choices[0].height != sensor->height)
        snprintf(reduced, sizeof reduced, " (%d x %d after its roi and binning)", choices[0].width,
                 choices[0].height);
    return berth_fail(error, BERTH_ERROR_FORMAT,
                      "is for images of size %d x %d%s, but these are %d x %d; give the "
                      "calibration of this camera at this size",
                      sensor->width, sensor->height, reduced, width, height);
}

static bool has_keys(const char *path, berth_span file)
{
    if (span_has(file, '\0') || !span_has(file, ':'))
        return false;
    return berth_path_has_extension(path, ".yaml .yml .json") ||
           berth_span_contains(file, "distortion_") || berth_span_contains(file, "_matrix:") ||
           span_starts_with(file, "%YAML") || span_starts_with(file, "{");
}

static berth_status parse_keys(const char *path, berth_span text, berth_camera_model *calibration,
                               berth_error *error)
{
    berth_yaml *yaml = NULL;
    BERTH_TRY(berth_yaml_parse_first(path, text, &yaml, error));
    berth_status status = berth_calibration_from_yaml(berth_yaml_root(yaml), calibration, error);
    berth_yaml_free(yaml);
    return status;
}

static berth_status parse_matrix(const char *path, berth_bytes file,
                                 berth_camera_model *calibration, berth_error *error)
{
    berth_matrix matrix;
    BERTH_TRY(berth_matrix_parse(path, file, "a camera matrix is 3 x 3 or 4 x 4", &matrix, error));
    double k[9];
    for (size_t i = 0; i < 9; i++)
        k[i] = matrix.values[i / 3 * matrix.side + i % 3];
    if (berth_calibration_set_matrix(calibration, k, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s", path);
    return BERTH_OK;
}

berth_status berth_intrinsics_load(const char *path, int width, int height,
                                   berth_intrinsics *intrinsics, berth_error *error)
{
    if (width < 1 || height < 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s: %d x %d is no image size", path, width,
                          height);
    berth_bytes file;
    BERTH_TRY(berth_matrix_file_read(path, &file, error));
    berth_camera_model calibration = {0};
    berth_status status = has_keys(path, span_of_bytes(file))
                              ? parse_keys(path, span_of_bytes(file), &calibration, error)
                              : parse_matrix(path, file, &calibration, error);
    free(file.data);
    BERTH_TRY(status);
    status = berth_calibration_fit(&calibration, width, height, intrinsics, error);
    return status == BERTH_OK ? BERTH_OK : berth_fail_at(error, status, "%s", path);
}
