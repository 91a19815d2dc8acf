/* A file of points, as one frame. */
#include "source/source.h"

#include "io/cloud_camera.h"

#include <stdlib.h>

typedef struct cloud_frame {
    char *path;
    berth_cloud_camera camera;
    berth_image image;
} cloud_frame;

static berth_status open_cloud(berth_source *source, const char *path,
                               const berth_source_options *options, const berth_source_site *site,
                               berth_error *error)
{
    (void)options;
    (void)site;
    cloud_frame *frame = source->state = calloc(1, sizeof *frame);
    if (frame)
        frame->path = strdup(path);
    if (!frame || !frame->path)
        return berth_fail_memory(error);
    berth_cloud_file cloud;
    BERTH_TRY(berth_cloud_file_read(path, &cloud, error));
    berth_status status = berth_cloud_camera_view(&frame->camera, &cloud, &frame->image, error);
    free(cloud.points);
    if (status != BERTH_OK)
        return berth_fail_at(error, status == BERTH_END ? BERTH_ERROR_FORMAT : status, "%s", path);
    source->info.frame_count = 1;
    source->info.intrinsics = frame->camera.intrinsics;
    source->has_intrinsics = source->is_pose_fixed = true;
    source->world_from_camera =
        berth_pose_compose(&source->world_from_camera, &frame->camera.cloud_from_camera);
    return BERTH_OK;
}

static berth_status load_cloud(berth_source *source, size_t index, berth_error *error)
{
    (void)index;
    (void)error;
    source->image = ((const cloud_frame *)source->state)->image;
    return BERTH_OK;
}

static double time_of(const void *state, size_t index)
{
    (void)state;
    (void)index;
    return 0;
}

static void locate(const void *state, size_t index, berth_error *error)
{
    (void)index;
    berth_error_prefix(error, "%s", ((const cloud_frame *)state)->path);
}

static void close_cloud(void *state)
{
    cloud_frame *frame = state;
    free(frame->camera.pixels);
    free(frame->path);
    free(frame);
}

const source_kind berth_cloud_source = {open_cloud, NULL, load_cloud, time_of, locate, close_cloud};
