/* Point clouds from files. Messages name the file. */
#ifndef BERTH_IO_CLOUD_H
#define BERTH_IO_CLOUD_H

#include "berth/base.h"
#include "io/span.h"

#define BERTH_XYZ_EXTENSIONS ".xyz .xyzn .xyzrgb .asc"

typedef struct berth_cloud_file {
    berth_vec3 *points;           /* as stored, by rows; release with free() */
    size_t width, height;         /* a height of 1 means that the cloud is not organised */
    berth_pose cloud_from_sensor; /* PCD's VIEWPOINT, which is not applied; else the identity */
} berth_cloud_file;

/* Leaves no points after a failure. */
berth_status berth_cloud_file_read(const char *path, berth_cloud_file *cloud, berth_error *error);

/* Refuses more points than the limit. */
berth_status berth_cloud_check_count(const char *path, size_t width, size_t height,
                                     berth_error *error);

/* Call it only once the file is known to be long enough for so many points. */
berth_status berth_cloud_allocate(berth_cloud_file *cloud, size_t width, size_t height,
                                  berth_error *error);

/* The caller frees the points that these leave, also after a failure. */
berth_status berth_ply_parse(const char *path, berth_span file, berth_cloud_file *cloud,
                             berth_error *error);
berth_status berth_pcd_parse(const char *path, berth_span file, berth_cloud_file *cloud,
                             berth_error *error);
berth_status berth_xyz_parse(const char *path, berth_span text, berth_cloud_file *cloud,
                             berth_error *error);

/* Whether a file starts with the header of that format. */
bool berth_is_ply(berth_span file);
bool berth_is_pcd(berth_span file);

#endif
