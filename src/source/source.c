#include "source/source.h"

#include "base/sized.h"
#include "berth/files.h"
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

void berth_source_options_init(berth_source_options *value, size_t size)
{
    berth_source_options defaults = {.threads = 1};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

static berth_status choose_kind(const char *path, const berth_source_options *options,
                                const source_kind **chosen, berth_error *error)
{
    berth_file_kind kind = BERTH_FILE_DEPTH;
    BERTH_TRY(berth_file_identify(path, &kind, error));
    if (berth_is_live_source(path) && !berth_path_exists(path))
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "%s: is a live source; open it with berth_cell_open()", path);
    if (kind == BERTH_FILE_CELL || kind == BERTH_FILE_URDF)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "%s: is %s, from which berth reads no depth frames; give a depth image, "
                          "a folder of them, a point cloud or a recording",
                          path, kind == BERTH_FILE_CELL ? "a cell file" : "a URDF");
    if (kind != BERTH_FILE_RECORDING && (options->topic || options->info_topic))
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: is no recording, so it has no topics; leave out the topic", path);
    bool is_cloud = kind == BERTH_FILE_CLOUD && !berth_path_has_extension(path, ".npy");
    *chosen = kind == BERTH_FILE_RECORDING ? &berth_topic_source
              : is_cloud                   ? &berth_cloud_source
                                           : &berth_image_source;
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
    source->is_pose_fixed = options->world_from_camera != NULL;
    source->world_from_camera =
        source->is_pose_fixed ? *options->world_from_camera : berth_pose_identity();
    return BERTH_OK;
}

/* Warns if most readings are implausible. The first frame that has readings decides. */
static void judge_unit(berth_source *source)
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
    if (2 * near <= readings && 2 * far <= readings)
        return;
    berth_error doubt;
    berth_error_set(&doubt,
                    "most depths are %s %s m at a depth unit of %s m, which is implausible; if the "
                    "unit is another, give --depth-unit, or depth_unit in a cell file",
                    near > far ? "under" : "over",
                    berth_number_short(near > far ? NEAREST_PLAUSIBLE : FARTHEST_PLAUSIBLE, 6).text,
                    berth_number_short(image->unit, 6).text);
    source->kind->locate(source->state, source->image_index, &doubt);
    berth_warn(&source->warnings, "%s", doubt.message);
}

static berth_status load_frame(berth_source *source, size_t index, berth_error *error)
{
    if (source->image_index == index)
        return BERTH_OK;
    source->image_index = SIZE_MAX;
    BERTH_TRY(source->kind->load(source, index, error));
    source->image_index = index;
    if (source->given_unit > 0)
        source->image.unit = source->given_unit;
    if (!source->is_unit_judged)
        judge_unit(source);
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

static berth_status take_given_intrinsics(berth_source *source, const char *path,
                                          const berth_source_options *options, berth_error *error)
{
    if (!options->intrinsics && !options->intrinsics_file)
        return BERTH_OK;
    if (source->has_intrinsics) {
        berth_warn(&source->warnings, "%s: a cloud needs no intrinsics; those given are not used",
                   path);
        return BERTH_OK;
    }
    source->has_intrinsics = true;
    if (options->intrinsics)
        return take_intrinsics(source, path, options->intrinsics, error);
    return berth_intrinsics_load(options->intrinsics_file, source->image.width,
                                 source->image.height, &source->info.intrinsics, error);
}

static berth_status fill_source(berth_source *source, const char *path,
                                const berth_source_options *options, const berth_source_site *site,
                                berth_error *error)
{
    BERTH_TRY(take_options(source, options, error));
    BERTH_TRY(source->kind->open(source, path, options, site, error));
    BERTH_TRY(load_frame(source, 0, error));
    source->info.depth_unit = source->image.unit;
    source->info.has_poses = source->info.has_poses || source->is_pose_fixed;
    BERTH_TRY(take_given_intrinsics(source, path, options, error));
    return source->kind->describe ? source->kind->describe(source, path, error) : BERTH_OK;
}

berth_status berth_source_open_at(const char *path, const berth_source_options *options,
                                  const berth_source_site *site, berth_source **source,
                                  berth_error *error)
{
    const source_kind *kind = site->kind;
    if (!kind)
        BERTH_TRY(choose_kind(path, options, &kind, error));
    berth_source *opened = malloc(sizeof *opened);
    if (!opened)
        return berth_fail_memory(error);
    *opened = (berth_source){.kind = kind, .image_index = SIZE_MAX};
    berth_status status = fill_source(opened, path, options, site, error);
    if (status == BERTH_OK)
        *source = opened;
    else
        berth_source_close(opened);
    return status;
}

berth_status berth_source_open(const char *path, const berth_source_options *options,
                               berth_source **source, berth_error *error)
{
    *source = NULL;
    berth_source_options chosen = berth_source_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_source_options", error));
    return berth_source_open_at(path, &chosen, &(berth_source_site){0}, source, error);
}

berth_status berth_recording_describe(berth_recording *recording,
                                      const berth_source_options *options,
                                      const berth_source_info **info, berth_error *error)
{
    BERTH_NEED(recording, error);
    BERTH_NEED(info, error);
    berth_source_options chosen = berth_source_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_source_options", error));
    berth_source_site site = {.recording = recording, .is_only_described = true};
    berth_source *source = NULL;
    BERTH_TRY(berth_source_open_at(recording->path, &chosen, &site, &source, error));
    recording->described = source->info;
    *info = &recording->described;
    berth_source_close(source);
    return BERTH_OK;
}

void berth_source_close(berth_source *source)
{
    if (source && source->state)
        source->kind->close(source->state);
    free(source);
}

const berth_source_info *berth_source_describe(const berth_source *source)
{
    return &source->info;
}

double berth_source_time(const berth_source *source, size_t index)
{
    return index < source->info.frame_count ? source->kind->time(source->state, index) : NAN;
}

berth_status berth_source_read(berth_source *source, size_t index, berth_frame *frame,
                               berth_error *error)
{
    if (index >= source->info.frame_count)
        return berth_fail(error, BERTH_END, "there is no frame %zu; the last is %zu", index,
                          source->info.frame_count - 1);
    const berth_intrinsics *intrinsics = &source->info.intrinsics;
    BERTH_TRY(load_frame(source, index, error));
    if (source->image.width != intrinsics->width || source->image.height != intrinsics->height) {
        berth_error_set(error,
                        "its size is %d x %d, but the first frame's is %d x %d; keep each camera's "
                        "frames in a folder or a topic of their own",
                        source->image.width, source->image.height, intrinsics->width,
                        intrinsics->height);
        source->kind->locate(source->state, index, error);
        return BERTH_ERROR_FORMAT;
    }
    frame->depth = source->image;
    frame->time = berth_source_time(source, index);
    frame->world_from_camera =
        source->info.has_poses && !source->is_pose_lost ? &source->world_from_camera : NULL;
    return BERTH_OK;
}
