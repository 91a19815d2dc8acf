#include "berth/source.h"

#include "base/sized.h"
#include "berth/files.h"
#include "io/calibration.h"
#include "io/frame_list.h"
#include "io/identify.h"
#include "io/image.h"
#include "io/number.h"
#include "io/path.h"

#include <math.h>
#include <stdlib.h>

/* Metres. Most readings of a frame lie between these, unless its unit is wrong. */
#define NEAREST_PLAUSIBLE 0.1
#define FARTHEST_PLAUSIBLE 15.0
#define SAMPLES_A_SIDE 128

struct berth_source {
    berth_source_info info;
    berth_frame_list list;
    berth_warnings warnings;
    double given_unit;  /* 0: the format's own */
    bool is_pose_given; /* then it is in `world_from_camera` for good */
    bool is_unit_judged;
    berth_image image; /* the one last read */
    size_t image_index;
    berth_pose world_from_camera;
};

void berth_source_options_init(berth_source_options *value, size_t size)
{
    berth_source_options defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status check_kind(const char *path, berth_error *error)
{
    berth_file_kind kind = BERTH_FILE_DEPTH;
    BERTH_TRY(berth_file_identify(path, &kind, error));
    const char *what = NULL;
    if (berth_is_live_source(path) && !berth_path_exists(path))
        what = "a live source";
    else if (berth_is_recording(path))
        what = "a recording";
    else if (kind == BERTH_FILE_CLOUD && !berth_path_has_extension(path, ".npy"))
        what = "a point cloud";
    else if (kind == BERTH_FILE_CELL || kind == BERTH_FILE_URDF)
        what = kind == BERTH_FILE_CELL ? "a cell file" : "a URDF";
    if (what)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "%s: is %s, from which berth reads no depth frames; give a depth image, "
                          "a folder of them or a TUM folder",
                          path, what);
    return BERTH_OK;
}

static berth_status take_options(berth_source *source, const berth_source_options *options,
                                 berth_error *error)
{
    if (!(options->depth_unit >= 0 && isfinite(options->depth_unit)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "the depth unit must be a number of metres above 0, such as 0.001");
    source->given_unit = options->depth_unit;
    source->warnings = options->warnings;
    source->is_pose_given = options->world_from_camera != NULL;
    if (source->is_pose_given)
        source->world_from_camera = *options->world_from_camera;
    return BERTH_OK;
}

static bool holds(const char *folder, const char *name)
{
    char *path = berth_path_join(folder, name);
    bool exists = path && berth_path_exists(path);
    free(path);
    return exists;
}

static berth_status list_frames(berth_source *source, const char *path, berth_error *error)
{
    berth_frame_list *list = &source->list;
    bool is_tum = holds(path, BERTH_TUM_INDEX);
    BERTH_TRY(is_tum ? berth_tum_list(path, list, error)
                     : berth_frame_list_images(path, list, error));
    if (source->is_pose_given)
        return BERTH_OK;
    return is_tum ? berth_tum_find_poses(path, list, &source->warnings, error)
                  : berth_frame_list_find_poses(list, error);
}

/* Warns if most readings are implausible. The first frame that has readings decides. */
static void judge_unit(berth_source *source, const char *path)
{
    const berth_image *image = &source->image;
    size_t readings = 0;
    size_t near = 0;
    size_t far = 0;
    for (int v = 0; v < image->height; v += image->height / SAMPLES_A_SIDE + 1) {
        for (int u = 0; u < image->width; u += image->width / SAMPLES_A_SIDE + 1) {
            double depth = berth_image_metres(image, (size_t)u, (size_t)v);
            if (!isfinite(depth))
                continue;
            readings++;
            near += depth < NEAREST_PLAUSIBLE;
            far += depth > FARTHEST_PLAUSIBLE;
        }
    }
    source->is_unit_judged = readings > 0;
    if (2 * near > readings || 2 * far > readings)
        berth_warn(&source->warnings,
                   "%s: most depths are %s %s m at a depth unit of %s m, which is implausible; if "
                   "the unit is another, give --depth-unit, or depth_unit in a cell file",
                   path, near > far ? "under" : "over",
                   berth_number_short(near > far ? NEAREST_PLAUSIBLE : FARTHEST_PLAUSIBLE, 6).text,
                   berth_number_short(image->unit, 6).text);
}

static berth_status load_image(berth_source *source, size_t index, berth_error *error)
{
    berth_image *image = &source->image;
    if (image->pixels && source->image_index == index)
        return BERTH_OK;
    const char *path = source->list.frames[index].image_path;
    berth_image_free(image);
    BERTH_TRY(berth_image_load(path, image, error));
    source->image_index = index;
    if (source->given_unit > 0)
        image->unit = source->given_unit;
    else if (source->list.integer_unit > 0 && image->unit == BERTH_MILLIMETRE)
        image->unit = source->list.integer_unit;
    if (!source->is_unit_judged)
        judge_unit(source, path);
    return BERTH_OK;
}

static berth_status take_intrinsics(berth_source *source, const char *path,
                                    const berth_intrinsics *given, berth_error *error)
{
    berth_intrinsics *own = &source->info.intrinsics;
    *own = *given;
    own->width = source->image.width;
    own->height = source->image.height;
    bool has_size = given->width != 0 || given->height != 0;
    if (has_size && (given->width != own->width || given->height != own->height))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: the images are %d x %d, but the intrinsics are for size %d x %d; "
                          "give those of this camera at this size",
                          path, own->width, own->height, given->width, given->height);
    if (!(own->fx > 0 && own->fy > 0 && isfinite(own->fx + own->fy + own->cx + own->cy)))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: the intrinsics must be finite, with fx and fy above 0", path);
    if (!has_size && berth_intrinsics_suggest_other_size(own))
        berth_warn(&source->warnings,
                   "%s: the principal point (%s, %s) is far from the centre of these %d x %d "
                   "images; are the intrinsics for another size?",
                   path, berth_number_short(own->cx, 6).text, berth_number_short(own->cy, 6).text,
                   own->width, own->height);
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

static berth_status describe_camera(berth_source *source, const char *path, char *const folders[2],
                                    const berth_source_options *options, berth_error *error)
{
    /* Read as millimetres, TUM's depths are five times too far, and still plausible. */
    if (source->image.unit == BERTH_MILLIMETRE && source->given_unit == 0 &&
        holds(folders[1], BERTH_TUM_INDEX))
        berth_warn(&source->warnings,
                   "%s: is read as millimetres, but lies in a TUM folder; open %s itself, or give "
                   "a depth unit of 0.0002",
                   path, folders[1]);
    if (options->intrinsics)
        return take_intrinsics(source, path, options->intrinsics, error);
    if (options->intrinsics_file)
        return berth_intrinsics_load(options->intrinsics_file, source->image.width,
                                     source->image.height, &source->info.intrinsics, error);
    return find_intrinsics(source, path, folders, error);
}

static berth_status fill_source(berth_source *source, const char *path,
                                const berth_source_options *options, berth_error *error)
{
    BERTH_TRY(take_options(source, options, error));
    BERTH_TRY(list_frames(source, path, error));
    BERTH_TRY(load_image(source, 0, error));
    source->info =
        (berth_source_info){.depth_unit = source->image.unit,
                            .frame_count = source->list.count,
                            .has_stamps = source->list.has_stamps,
                            .has_poses = source->list.has_poses || source->is_pose_given};
    char *folders[2] = {berth_path_is_folder(path) ? strdup(path) : berth_path_parent(path)};
    folders[1] = folders[0] ? berth_path_parent(folders[0]) : NULL;
    berth_status status = folders[1] ? describe_camera(source, path, folders, options, error)
                                     : berth_fail_memory(error);
    free(folders[0]);
    free(folders[1]);
    return status;
}

berth_status berth_source_open(const char *path, const berth_source_options *options,
                               berth_source **source, berth_error *error)
{
    *source = NULL;
    berth_source_options chosen = berth_source_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_source_options", error));
    BERTH_TRY(check_kind(path, error));
    berth_source *opened = calloc(1, sizeof *opened);
    if (!opened)
        return berth_fail_memory(error);
    berth_status status = fill_source(opened, path, &chosen, error);
    if (status == BERTH_OK)
        *source = opened;
    else
        berth_source_close(opened);
    return status;
}

void berth_source_close(berth_source *source)
{
    if (!source)
        return;
    berth_image_free(&source->image);
    berth_frame_list_free(&source->list);
    free(source);
}

const berth_source_info *berth_source_describe(const berth_source *source)
{
    return &source->info;
}

double berth_source_time(const berth_source *source, size_t index)
{
    return index < source->list.count ? source->list.frames[index].time : NAN;
}

berth_status berth_source_read(berth_source *source, size_t index, berth_frame *frame,
                               berth_error *error)
{
    if (index >= source->list.count)
        return berth_fail(error, BERTH_END, "there is no frame %zu; the last is %zu", index,
                          source->list.count - 1);
    const berth_listed_frame *listed = &source->list.frames[index];
    const berth_intrinsics *intrinsics = &source->info.intrinsics;
    BERTH_TRY(load_image(source, index, error));
    if (source->image.width != intrinsics->width || source->image.height != intrinsics->height)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: its size is %d x %d, but the first frame's is %d x %d; keep each "
                          "camera's frames in a folder of their own",
                          listed->image_path, source->image.width, source->image.height,
                          intrinsics->width, intrinsics->height);
    if (source->list.has_poses && listed->pose_path)
        BERTH_TRY(berth_pose_load(listed->pose_path, &source->world_from_camera, error));
    else if (source->list.has_poses)
        source->world_from_camera = listed->world_from_camera;
    frame->depth = source->image;
    frame->time = listed->time;
    frame->world_from_camera = source->info.has_poses ? &source->world_from_camera : NULL;
    return BERTH_OK;
}
