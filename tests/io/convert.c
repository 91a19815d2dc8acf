/* A host program for tests/cli/test_formats_*.py: it reads a file through the public API and writes
 * what it got, in the locale of its environment. */
#include "berth/files.h"
#include "berth/picture.h"
#include "berth/source.h"

#include <locale.h>
#include <stdlib.h>
#include <string.h>

static berth_status convert_image(char **arguments, berth_error *error)
{
    berth_image image;
    berth_status status = berth_image_load(arguments[0], &image, error);
    if (status == BERTH_OK)
        status = berth_image_save(arguments[1], &image, error);
    berth_image_free(&image);
    return status;
}

/* Marks the pixels of a 16-bit image that are odd. */
static berth_status convert_mask(char **arguments, berth_error *error)
{
    berth_image image;
    berth_status status = berth_image_load(arguments[0], &image, error);
    size_t count = (size_t)image.width * (size_t)image.height;
    uint8_t *mask = malloc(count + 1);
    for (size_t i = 0; i < count; i++)
        mask[i] = ((const uint16_t *)image.pixels)[i] % 2 ? 255 : 0;
    if (status == BERTH_OK)
        status = berth_picture_save(
            arguments[1], &(berth_picture){mask, image.width, image.height, .channels = 1}, error);
    free(mask);
    berth_image_free(&image);
    return status;
}

static berth_status convert_points(char **arguments, berth_error *error)
{
    static const char *const names[] = {"x", "y", "z"};
    berth_vec3 *points = NULL;
    size_t count = 0;
    berth_status status = berth_points_load(arguments[0], &points, &count, NULL, error);
    if (status == BERTH_OK)
        status = berth_rows_save(
            arguments[1], (&(berth_rows){names, 3, (const double *)points, .count = count}), error);
    berth_points_free(points);
    return status;
}

static berth_status save_row(const char *path, const double *values, size_t count,
                             berth_error *error)
{
    static const char *const names[] = {"value"};
    return berth_rows_save(path, (&(berth_rows){names, 1, values, .count = count}), error);
}

/* The top three rows of the matrix. */
static void flatten(const berth_pose *pose, double *values)
{
    const double translation[] = {pose->translation.x, pose->translation.y, pose->translation.z};
    for (size_t i = 0; i < 12; i++)
        values[i] = i % 4 == 3 ? translation[i / 4] : pose->rotation[i / 4][i % 4];
}

static berth_status convert_pose(char **arguments, berth_error *error)
{
    berth_pose pose;
    double values[12];
    berth_status status = berth_pose_load(arguments[0], &pose, error);
    if (status != BERTH_OK)
        return status;
    flatten(&pose, values);
    return save_row(arguments[1], values, 12, error);
}

static berth_status convert_intrinsics(char **arguments, berth_error *error)
{
    berth_intrinsics k;
    berth_status status = berth_intrinsics_load(arguments[0], (int)strtol(arguments[2], NULL, 10),
                                                (int)strtol(arguments[3], NULL, 10), &k, error);
    if (status != BERTH_OK)
        return status;
    double values[13] = {k.fx, k.fy, k.cx, k.cy, k.lens};
    memcpy(values + 5, k.distortion, sizeof k.distortion);
    return save_row(arguments[1], values, 13, error);
}

static void print_warning(void *context, const char *message)
{
    fprintf(context, "berth: warning: %s\n", message);
}

/* Each frame's row: time, fx, the depth of the first pixel, and the pose or zeros. */
static berth_status list_frames(berth_source *source, const char *path, berth_error *error)
{
    const size_t columns = 15;
    const berth_source_info *info = berth_source_describe(source);
    double *rows = calloc(info->frame_count, columns * sizeof *rows);
    berth_frame frame = berth_frame_defaults();
    berth_status status = BERTH_OK;
    for (size_t i = 0; (status = berth_source_read(source, i, &frame, error)) == BERTH_OK; i++) {
        double *row = rows + i * columns;
        const void *pixel = frame.depth.pixels;
        bool is_float = frame.depth.type == BERTH_PIXEL_F32;
        row[0] = frame.time;
        row[1] = info->intrinsics.fx;
        row[2] = frame.depth.unit * (is_float ? *(const float *)pixel : *(const uint16_t *)pixel);
        if (frame.world_from_camera)
            flatten(frame.world_from_camera, row + 3);
    }
    if (status == BERTH_END)
        status = save_row(path, rows, info->frame_count * columns, error);
    free(rows);
    return status;
}

/* A depth unit and a file of intrinsics may follow the paths. */
static berth_status convert_source(char **arguments, berth_error *error)
{
    berth_source_options options = berth_source_defaults();
    options.warnings = (berth_warnings){print_warning, stderr};
    options.depth_unit = arguments[2] ? strtod(arguments[2], NULL) : 0;
    options.intrinsics_file = arguments[2] ? arguments[3] : NULL;
    berth_source *source = NULL;
    berth_status status = berth_source_open(arguments[0], &options, &source, error);
    if (status == BERTH_OK)
        status = list_frames(source, arguments[1], error);
    berth_source_close(source);
    return status;
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        berth_status (*convert)(char **arguments, berth_error *error);
    } kinds[] = {
        {"image", convert_image}, {"mask", convert_mask},     {"points", convert_points},
        {"pose", convert_pose},   {"source", convert_source}, {"intrinsics", convert_intrinsics},
    };
    setlocale(LC_ALL, "");
    printf("%.1f\n", 0.5); /* shows which locale is in force */
    for (size_t i = 0; count >= 4 && i < sizeof kinds / sizeof *kinds; i++) {
        berth_error error;
        if (strcmp(arguments[1], kinds[i].name) != 0)
            continue;
        if (kinds[i].convert(arguments + 2, &error) == BERTH_OK)
            return 0;
        fprintf(stderr, "berth: error: %s\n", error.message);
        return 1;
    }
    fputs("usage: io_convert KIND INPUT OUTPUT [ARGUMENT...]\n", stderr);
    return 2;
}
