#include "io/identify.h"

#include "base/error.h"
#include "berth/files.h"
#include "io/cloud.h"
#include "io/image.h"
#include "io/npy.h"
#include "io/text.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

#define PEEK_SIZE 4096

bool berth_is_live_source(const char *path)
{
    return span_starts_with(span_of(path), "ros2:") ||
           span_starts_with(span_of(path), "realsense:");
}

bool berth_is_rosbag2_part(const char *name)
{
    char plain[NAME_MAX + 1];
    size_t size = berth_path_has_extension(name, ".zstd .zst")
                      ? (size_t)(berth_path_extension(name) - name)
                      : strlen(name);
    snprintf(plain, sizeof plain, "%.*s", (int)size, name);
    return name[0] != '.' && berth_path_has_extension(plain, ".mcap .db3");
}

/* After a crash there is no metadata, but the first part is still named NAME_0. */
static bool is_rosbag2_folder(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    bool has_metadata = false;
    bool has_part = false;
    bool has_first_part = false;
    bool has_images = false;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        const char *name = entry->d_name;
        has_metadata |= strcmp(name, BERTH_ROSBAG2_METADATA) == 0;
        has_part |= berth_is_rosbag2_part(name);
        has_first_part |= berth_is_rosbag2_part(name) && strstr(name, "_0.");
        has_images |= berth_path_has_extension(name, BERTH_IMAGE_EXTENSIONS);
    }
    closedir(folder);
    return (has_metadata && has_part) || (has_first_part && !has_images);
}

static bool is_named_as_recording(const char *path)
{
    const char *name = berth_path_name(path);
    if (strcmp(name, BERTH_ROSBAG2_METADATA) != 0)
        return berth_is_rosbag2_part(name) || berth_path_has_extension(name, ".bag");
    char *folder = berth_path_parent(path);
    bool is_metadata = folder && is_rosbag2_folder(folder);
    free(folder);
    return is_metadata;
}

bool berth_is_recording(const char *path)
{
    berth_file_kind kind = BERTH_FILE_DEPTH;
    return berth_file_identify(path, &kind, NULL) == BERTH_OK && kind == BERTH_FILE_RECORDING;
}

static berth_file_kind kind_by_content(berth_span start)
{
    if (span_starts_with(start, BERTH_MCAP_MAGIC) || span_starts_with(start, BERTH_ROS1_MAGIC) ||
        span_starts_with(start, BERTH_SQLITE_MAGIC))
        return BERTH_FILE_RECORDING;
    berth_npy array;
    if (berth_npy_read_header(start, &array, NULL) == BERTH_OK) {
        bool holds_points = array.rank == 2 && array.shape[1] == 3 && array.type.kind == 'f';
        return holds_points ? BERTH_FILE_CLOUD : BERTH_FILE_DEPTH;
    }
    if (berth_is_ply(start) || berth_is_pcd(start))
        return BERTH_FILE_CLOUD;
    if (span_has(start, '\0'))
        return BERTH_FILE_DEPTH;
    if (berth_span_contains(start, "<robot"))
        return BERTH_FILE_URDF;
    return berth_span_contains(start, "cameras:") ? BERTH_FILE_CELL : BERTH_FILE_DEPTH;
}

berth_status berth_file_identify(const char *path, berth_file_kind *kind, berth_error *error)
{
    *kind = BERTH_FILE_DEPTH;
    struct stat status;
    if (stat(path, &status) != 0)
        return berth_is_live_source(path) ? BERTH_OK
                                          : berth_fail_errno(error, path, "open it", errno);
    if (S_ISDIR(status.st_mode)) {
        *kind = is_rosbag2_folder(path) ? BERTH_FILE_RECORDING : BERTH_FILE_DEPTH;
    } else if (is_named_as_recording(path)) {
        *kind = BERTH_FILE_RECORDING;
    } else if (berth_path_has_extension(path, ".yaml .yml")) {
        *kind = BERTH_FILE_CELL;
    } else if (berth_path_has_extension(path, ".urdf .xacro")) {
        *kind = BERTH_FILE_URDF;
    } else if (berth_path_has_extension(path, ".pcd .ply .csv .tsv " BERTH_XYZ_EXTENSIONS)) {
        *kind = BERTH_FILE_CLOUD;
    } else if (S_ISREG(status.st_mode)) { /* a pipe can be read only once */
        char start[PEEK_SIZE];
        size_t size = sizeof start;
        BERTH_TRY(berth_file_peek(path, start, &size, error));
        *kind = kind_by_content((berth_span){start, size});
    }
    return BERTH_OK;
}
