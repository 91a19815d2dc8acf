#include "source/stereo.h"

#include "base/error.h"
#include "berth/files.h"
#include "io/frame_list.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct stereo_files {
    const char *right_path;               /* borrowed while the source opens */
    const berth_stereo_options *matching; /* likewise */
    berth_frame_list lists[2];
    berth_stereo *stereo;
} stereo_files;

typedef struct picture_job {
    const char *path;
    berth_picture picture;
    berth_status status;
    berth_error error;
} picture_job;

static berth_status open_lists(berth_source *source, const char *path,
                               const berth_source_options *options, const berth_source_site *site,
                               berth_error *error)
{
    stereo_files *files = source->state = malloc(sizeof *files);
    if (!files)
        return berth_fail_memory(error);
    *files = *(const stereo_files *)site->state;
    berth_frame_list *left = &files->lists[0];
    BERTH_TRY(berth_frame_list_pictures(path, left, error));
    BERTH_TRY(berth_frame_list_pictures(files->right_path, &files->lists[1], error));
    if (left->count != files->lists[1].count)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s has %zu pictures, but %s has %zu; each needs its partner", path,
                          left->count, files->right_path, files->lists[1].count);
    left->may_lose_poses = options->skip_unposed;
    if (!source->is_pose_fixed)
        BERTH_TRY(berth_frame_list_find_poses(left, error));
    if (left->may_lose_poses)
        berth_frame_list_find_lost(left, &options->warnings);
    source->info.frame_count = left->count;
    source->info.has_poses = left->has_poses;
    source->is_unit_judged = true;
    return BERTH_OK;
}

static void *load_picture(void *context)
{
    picture_job *job = context;
    job->status = berth_picture_load(job->path, &job->picture, &job->error);
    return NULL;
}

static void turn_to_rectified(berth_source *source, const berth_stereo *stereo)
{
    source->world_from_camera = berth_pose_compose(&source->world_from_camera,
                                                   &berth_stereo_describe(stereo)->left_from_depth);
}

static berth_status match_pair(berth_source *source, const picture_job jobs[2], berth_error *error)
{
    stereo_files *files = source->state;
    for (int eye = 0; eye < 2; eye++)
        if (jobs[eye].status != BERTH_OK)
            return berth_fail(error, jobs[eye].status, "%s", jobs[eye].error.message);
    if (!files->stereo) {
        BERTH_TRY(berth_stereo_create(jobs[0].picture.width, jobs[0].picture.height,
                                      files->matching, &files->stereo, error));
        source->info.intrinsics = berth_stereo_describe(files->stereo)->intrinsics;
        turn_to_rectified(source, files->stereo);
    }
    berth_status status = berth_stereo_match(files->stereo, &jobs[0].picture, &jobs[1].picture,
                                             &source->image, error);
    if (status != BERTH_OK)
        berth_error_prefix(error, "%s and %s", jobs[0].path, jobs[1].path);
    return status;
}

static berth_status load_pair(berth_source *source, size_t index, berth_error *error)
{
    stereo_files *files = source->state;
    const berth_listed_frame *left = &files->lists[0].frames[index];
    picture_job jobs[2] = {{.path = left->image_path},
                           {.path = files->lists[1].frames[index].image_path}};
    pthread_t helper;
    bool is_shared = pthread_create(&helper, NULL, load_picture, &jobs[1]) == 0;
    load_picture(&jobs[0]);
    if (is_shared)
        pthread_join(helper, NULL);
    else
        load_picture(&jobs[1]);
    berth_status status = match_pair(source, jobs, error);
    berth_picture_free(&jobs[0].picture);
    berth_picture_free(&jobs[1].picture);
    BERTH_TRY(status);
    source->is_pose_lost = left->is_lost;
    if (files->lists[0].has_poses && !left->is_lost) {
        BERTH_TRY(berth_pose_load(left->pose_path, &source->world_from_camera, error));
        turn_to_rectified(source, files->stereo);
    }
    return BERTH_OK;
}

static double time_of(const void *state, size_t index)
{
    return ((const stereo_files *)state)->lists[0].frames[index].time;
}

static void locate(const void *state, size_t index, berth_error *error)
{
    berth_error_prefix(error, "%s",
                       ((const stereo_files *)state)->lists[0].frames[index].image_path);
}

static void close_pairs(void *state)
{
    stereo_files *files = state;
    berth_stereo_destroy(files->stereo);
    berth_frame_list_free(&files->lists[0]);
    berth_frame_list_free(&files->lists[1]);
    free(files);
}

berth_status berth_source_open_stereo(const char *left, const char *right,
                                      const berth_stereo_options *matching,
                                      const berth_source_options *options, berth_source **source,
                                      berth_error *error)
{
    static const source_kind kind = {open_lists, NULL, load_pair, time_of, locate, close_pairs};
    if (options->intrinsics || options->intrinsics_file || options->depth_unit != 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "a stereo camera has its intrinsics and its unit from its calibration; "
                          "leave them out");
    stereo_files files = {.right_path = right, .matching = matching};
    return berth_source_open_at(left, options, &(berth_source_site){.kind = &kind, .state = &files},
                                source, error);
}

const berth_stereo *berth_source_stereo(const berth_source *source)
{
    return ((const stereo_files *)source->state)->stereo;
}
