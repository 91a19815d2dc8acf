#include "io/identify.h"

#include "base/error.h"
#include "berth/files.h"
#include "io/cloud.h"
#include "io/npy.h"
#include "io/text.h"

#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>

#define PEEK_SIZE 4096

bool berth_is_live_source(const char *path)
{
    return span_starts_with(span_of(path), "ros2:") ||
           span_starts_with(span_of(path), "realsense:");
}

bool berth_is_recording(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return berth_path_has_extension(path, BERTH_RECORDING_EXTENSIONS);
    bool has_metadata = false;
    bool has_storage = false;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        has_metadata = has_metadata || strcmp(entry->d_name, "metadata.yaml") == 0;
        has_storage = has_storage || berth_path_has_extension(entry->d_name, ".mcap .db3 .zstd");
    }
    closedir(folder);
    return has_metadata && has_storage;
}

static berth_file_kind kind_by_content(berth_span start)
{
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
    if (S_ISDIR(status.st_mode))
        return BERTH_OK;
    if (berth_path_has_extension(path, ".yaml .yml")) {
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
