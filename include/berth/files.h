/* Single files in and out. In libberth_io. Output is written whole or not at all. */
#ifndef BERTH_FILES_H
#define BERTH_FILES_H

#include "berth/camera.h"
#include "berth/height_map.h"
#include "berth/map.h"

#include <stdio.h>

/* What a path holds, judged by its name and, where that is not enough, its first bytes. */
typedef enum berth_file_kind {
    BERTH_FILE_DEPTH = 0, /* an image or a folder, for berth_source_open() */
    BERTH_FILE_CELL = 1,
    BERTH_FILE_CLOUD = 2,
    BERTH_FILE_URDF = 3,
    BERTH_FILE_RECORDING = 4,
} berth_file_kind;

BERTH_API berth_status berth_file_identify(const char *path, berth_file_kind *kind,
                                           berth_error *error);

/* Reads 3 x 3 or 4 x 4 text, ROS calibration YAML, a dumped CameraInfo, OpenCV YAML or Open3D
 * JSON, for images of the given size. A file that is for another size is refused. */
BERTH_API berth_status berth_intrinsics_load(const char *path, int width, int height,
                                             berth_intrinsics *intrinsics, berth_error *error);

/* Reads a 4 x 4 matrix as text, NPY or Matrix Market. */
BERTH_API berth_status berth_pose_load(const char *path, berth_pose *pose, berth_error *error);

/* Reads CSV, XYZ, NPY, PLY or PCD, in the file's order, points that are not finite included. Unless
 * it is NULL, `viewpoint` receives a PCD's VIEWPOINT, or else the origin. Free the points with
 * berth_points_free(). */
BERTH_API berth_status berth_points_load(const char *path, berth_vec3 **points, size_t *count,
                                         berth_vec3 *viewpoint, berth_error *error);
BERTH_API void berth_points_free(berth_vec3 *points);

/* Reads a 16-bit PNG or PGM, an NPY or a PFM. Free the result with berth_image_free(). */
BERTH_API berth_status berth_image_load(const char *path, berth_image *image, berth_error *error);
BERTH_API void berth_image_free(berth_image *image);

/* Writes a 16-bit PNG or PGM in millimetres, or a float NPY or PFM in metres, by the path's
 * extension. In 16 bits, "too near" becomes 1 mm, and what is too far to fit becomes a hole. */
BERTH_API berth_status berth_image_save(const char *path, const berth_image *image,
                                        berth_error *error);

/* Writes binary PLY, OBJ, binary STL or GLB, by the path's extension, with the axes as they are.
 * A surface far from the origin keeps its precision; STL cannot do that, and is refused for it. */
BERTH_API berth_status berth_surface_save(const char *path, const berth_surface *surface,
                                          berth_error *error);

/* Writes a map's mesh likewise, a PLY with each vertex's age. If the path ends in .berthmap, writes
 * the whole map instead, for berth_map_load(). */
BERTH_API berth_status berth_map_save(const char *path, const berth_map *map, berth_error *error);

/* As berth_map_unpack(). */
BERTH_API berth_status berth_map_load(const char *path, const berth_map_options *options,
                                      berth_map **map, berth_error *error);

/* By the path's extension: heights as NPY or 16-bit PNG, a mesh as berth_surface_save() does, or
 * the whole map as .berthmap, for berth_height_map_load(). The NPY has what berth_height_map_read()
 * gives. The PNG has 1 plus the millimetres above the ground, and 0 where nothing is known. */
BERTH_API berth_status berth_height_map_save(const char *path, const berth_height_map *map,
                                             berth_error *error);

/* As berth_height_map_unpack(). */
BERTH_API berth_status berth_height_map_load(const char *path,
                                             const berth_height_map_options *options,
                                             berth_height_map **map, berth_error *error);

/* A table of numbers. */
typedef struct berth_rows {
    const char *const *columns; /* their names */
    size_t column_count;
    const double *values; /* by rows */
    size_t count;
    uint64_t whole; /* bit n: column n holds counts or flags, and is written without decimals */
} berth_rows;

/* Writes CSV with a header, or NPY, by the path's extension. */
BERTH_API berth_status berth_rows_save(const char *path, const berth_rows *rows,
                                       berth_error *error);

/* The same CSV on a stream, which the caller checks with ferror(). Numbers have nine decimals and a
 * point, in every locale. */
BERTH_API void berth_rows_write_csv(FILE *stream, const berth_rows *rows);

#endif
