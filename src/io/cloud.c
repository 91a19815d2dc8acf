#include "io/cloud.h"

#include "base/error.h"
#include "base/vec3.h"
#include "berth/files.h"
#include "io/npy.h"
#include "io/text.h"

#include <stdlib.h>

#define MAX_FILE_SIZE (4095 * BERTH_MEGABYTE)
#define MAX_HEADER_SIZE 65536

berth_status berth_cloud_check_count(const char *path, size_t width, size_t height,
                                     berth_error *error)
{
    double count = (double)width * (double)height;
    if (count > BERTH_MAX_POINTS)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "%s: the header declares %.0f points, and the limit is %d million; split "
                          "the cloud",
                          path, count, BERTH_MAX_POINTS / 1000000);
    return BERTH_OK;
}

berth_status berth_cloud_allocate(berth_cloud_file *cloud, size_t width, size_t height,
                                  berth_error *error)
{
    cloud->width = width;
    cloud->height = height;
    cloud->points = calloc(width * height + 1, sizeof *cloud->points);
    return cloud->points ? BERTH_OK : berth_fail_memory(error);
}

/* Takes one point, N x 3, or an organised H x W x 3. */
static berth_status parse_npy(const char *path, berth_span file, berth_cloud_file *cloud,
                              berth_error *error)
{
    berth_npy array;
    if (berth_npy_read_header(file, &array, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s", path);
    if (array.rank == 0 || array.shape[array.rank - 1] != 3)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: the array's shape is %s; save points as N x 3", path,
                          array.shape_text.text);
    size_t height = array.rank == 3 ? array.shape[0] : 1;
    size_t width = array.rank == 1 ? 1 : array.shape[array.rank - 2];
    BERTH_TRY(berth_cloud_check_count(path, width, height, error));
    if (berth_npy_check_data(&array, error) != BERTH_OK)
        return berth_fail_at(error, BERTH_ERROR_FORMAT, "%s", path);
    BERTH_TRY(berth_cloud_allocate(cloud, width, height, error));

    /* Leading axes of length 1 move no element, in either order. */
    array.shape[0] = height;
    array.shape[1] = width;
    array.shape[2] = 3;
    for (size_t i = 0; i < width * height; i++) {
        size_t v = i / width;
        size_t u = i % width;
        cloud->points[i] = vec3(berth_npy_at(&array, v, u, 0), berth_npy_at(&array, v, u, 1),
                                berth_npy_at(&array, v, u, 2));
    }
    return BERTH_OK;
}

static bool has_binary_body(berth_span file)
{
    berth_lines lines = {{file.start, file.size < MAX_HEADER_SIZE ? file.size : MAX_HEADER_SIZE},
                         0};
    for (berth_span line; berth_lines_next(&lines, &line);) {
        berth_span key;
        if (berth_span_next_word(&line, BERTH_BLANKS, &key) &&
            berth_span_is_one_of(key, "format data"))
            return berth_span_contains(line, "binary");
    }
    return false;
}

static berth_status parse(const char *path, berth_bytes *bytes, berth_cloud_file *cloud,
                          berth_error *error)
{
    berth_span file = span_of_bytes(*bytes);
    if (span_starts_with(file, BERTH_NPY_MAGIC) || berth_path_has_extension(path, ".npy"))
        return parse_npy(path, file, cloud, error);
    if (!has_binary_body(file) || !(berth_is_ply(file) || berth_is_pcd(file)))
        BERTH_TRY(berth_text_decode(path, bytes, error));
    file = span_of_bytes(*bytes);
    if (berth_is_ply(file))
        return berth_ply_parse(path, file, cloud, error);
    if (berth_is_pcd(file))
        return berth_pcd_parse(path, file, cloud, error);
    if (berth_path_has_extension(path, ".ply .pcd"))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s:1: has no PLY or PCD header; name plain rows of numbers .xyz", path);
    return berth_xyz_parse(path, file, cloud, error);
}

static berth_status check_head(const char *path, berth_error *error)
{
    berth_bytes head = berth_file_read_head(path);
    berth_cloud_file cloud = {0};
    berth_status status = head.data ? parse(path, &head, &cloud, error) : BERTH_OK;
    free(head.data);
    free(cloud.points);
    return status == BERTH_ERROR_LIMIT ? status : BERTH_OK;
}

berth_status berth_cloud_file_read(const char *path, berth_cloud_file *cloud, berth_error *error)
{
    *cloud = (berth_cloud_file){.cloud_from_sensor = berth_pose_identity()};
    BERTH_TRY(check_head(path, error));
    berth_bytes bytes;
    BERTH_TRY(berth_file_read(path, MAX_FILE_SIZE, &bytes, error));
    berth_status status = parse(path, &bytes, cloud, error);
    free(bytes.data);
    if (status != BERTH_OK) {
        free(cloud->points);
        *cloud = (berth_cloud_file){0};
    }
    return status;
}

berth_status berth_points_load(const char *path, berth_vec3 **points, size_t *count,
                               berth_vec3 *viewpoint, berth_error *error)
{
    berth_cloud_file cloud;
    berth_status status = berth_cloud_file_read(path, &cloud, error);
    *points = cloud.points;
    *count = cloud.width * cloud.height;
    if (viewpoint)
        *viewpoint = cloud.cloud_from_sensor.translation;
    return status;
}

void berth_points_free(berth_vec3 *points)
{
    free(points);
}
