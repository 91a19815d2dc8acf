/* One image, a folder of images, or a TUM folder. */
#include "source/source.h"

#include "berth/files.h"
#include "io/frame_list.h"
#include "io/image.h"
#include "io/path.h"

#include <limits.h>
#include <stdlib.h>

typedef struct image_files {
    berth_frame_list list;
    berth_image image;
} image_files;

static bool holds(const char *folder, const char *name)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX && berth_path_exists(path);
}

static berth_status open_images(berth_source *source, const char *path,
                                const berth_source_options *options, const berth_source_site *site,
                                berth_error *error)
{
    (void)site;
    image_files *files = source->state = calloc(1, sizeof *files);
    if (!files)
        return berth_fail_memory(error);
    berth_frame_list *list = &files->list;
    bool is_tum = holds(path, BERTH_TUM_INDEX);
    BERTH_TRY(is_tum ? berth_tum_list(path, list, error)
                     : berth_frame_list_images(path, list, error));
    list->may_lose_poses = options->skip_unposed;
    if (!source->is_pose_fixed)
        BERTH_TRY(is_tum ? berth_tum_find_poses(path, list, &options->warnings, error)
                         : berth_frame_list_find_poses(list, error));
    if (list->may_lose_poses)
        berth_frame_list_find_lost(list, &options->warnings);
    source->info.frame_count = list->count;
    source->info.has_stamps = list->has_stamps;
    source->info.has_poses = list->has_poses;
    return BERTH_OK;
}

static berth_status load_image(berth_source *source, size_t index, berth_error *error)
{
    image_files *files = source->state;
    const berth_listed_frame *listed = &files->list.frames[index];
    berth_image_free(&files->image);
    BERTH_TRY(berth_image_load(listed->image_path, &files->image, error));
    source->image = files->image;
    if (files->list.integer_unit > 0 && files->image.unit == BERTH_MILLIMETRE)
        source->image.unit = files->list.integer_unit;
    source->is_pose_lost = listed->is_lost;
    if (files->list.has_poses && listed->pose_path && !listed->is_lost)
        return berth_pose_load(listed->pose_path, &source->world_from_camera, error);
    if (files->list.has_poses)
        source->world_from_camera = listed->world_from_camera;
    return BERTH_OK;
}

/* Looks in the images' folder, then in the one above it. */
static berth_status find_intrinsics(berth_source *source, const char *path, char *const folders[2],
                                    berth_error *error)
{
    static const char *const names[] = {"camera-intrinsics.txt", "camera_info.yaml"};
    for (size_t i = 0; i < 4; i++) {
        if (!holds(folders[i / 2], names[i % 2]))
            continue;
        char *file = berth_path_join(folders[i / 2], names[i % 2]);
        if (!file)
            return berth_fail_memory(error);
        berth_status status = berth_intrinsics_load(file, source->image.width, source->image.height,
                                                    &source->info.intrinsics, error);
        free(file);
        return status;
    }
    return berth_fail(error, BERTH_ERROR_FILE,
                      "%s: no intrinsics found; give --intrinsics FILE or --intrinsics "
                      "fx,fy,cx,cy (intrinsics: in a cell file), or put %s or %s beside the images",
                      path, names[0], names[1]);
}

static berth_status describe_images(berth_source *source, const char *path, berth_error *error)
{
    char *folders[2] = {berth_path_is_folder(path) ? strdup(path) : berth_path_parent(path)};
    folders[1] = folders[0] ? berth_path_parent(folders[0]) : NULL;
    berth_status status = folders[1] ? BERTH_OK : berth_fail_memory(error);
    /* Read as millimetres, TUM's depths are five times too far, and still plausible. */
    if (folders[1] && source->image.unit == BERTH_MILLIMETRE && source->given_unit == 0 &&
        holds(folders[1], BERTH_TUM_INDEX))
        berth_warn(&source->warnings,
                   "%s: is read as millimetres, but lies in a TUM folder; open %s itself, or give "
                   "a depth unit of 0.0002",
                   path, folders[1]);
    if (folders[1] && !source->has_intrinsics)
        status = find_intrinsics(source, path, folders, error);
    free(folders[0]);
    free(folders[1]);
    return status;
}

static double time_of(const void *state, size_t index)
{
    return ((const image_files *)state)->list.frames[index].time;
}

static void locate(const void *state, size_t index, berth_error *error)
{
    berth_error_prefix(error, "%s", ((const image_files *)state)->list.frames[index].image_path);
}

static void close_images(void *state)
{
    image_files *files = state;
    berth_image_free(&files->image);
    berth_frame_list_free(&files->list);
    free(files);
}

const source_kind berth_image_source = {open_images, describe_images, load_image,
                                        time_of,     locate,          close_images};
