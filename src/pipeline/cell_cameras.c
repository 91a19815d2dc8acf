/* The `cameras` of a cell file, each read from a berth_source. */
#include "berth/files.h"
#include "io/identify.h"
#include "io/path.h"
#include "pipeline/cell_live.h"
#include "source/source.h"

#define MAX_DECIMATE 64
#define NAME_SIZE 32

static double source_time(const void *state, size_t index)
{
    return berth_source_time(state, index);
}

static berth_status read_posed(void *state, size_t index, berth_frame *frame, berth_error *error)
{
    return berth_source_read(state, index, frame, error);
}

static berth_status read_mounted(void *state, size_t index, berth_frame *frame, berth_error *error)
{
    berth_status status = berth_source_read(state, index, frame, error);
    frame->world_from_camera = NULL;
    return status;
}

static void close_source(void *state)
{
    berth_source_close(state);
}

/* A camera that has no pose of its own takes it, and its link, from a recording's tf. */
static berth_status open_source(cell_reader *reader, const char *path,
                                berth_source_options *options, const berth_yaml_node *realsense,
                                berth_source **source, berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    berth_camera_options *camera = &parts->cameras[parts->camera_count];
    berth_source_site site = {.robot = parts->robot,
                              .world_from_base = parts->guard.world_from_base,
                              .link = camera->link,
                              .world = reader->world};
    if (berth_is_live_source(path) && !berth_path_exists(path))
        return berth_cell_open_live_camera(reader, path, options, realsense, source, error);
    if (berth_is_recording(path))
        BERTH_TRY(berth_cell_recording(reader, path, &site.recording, error));
    else if (camera->link)
        options->world_from_camera = &camera->mount_from_camera;
    BERTH_TRY(berth_source_open_at(path, options, &site, source, error));
    if (!reader->world)
        reader->world = (*source)->world;
    if (!camera->link)
        camera->link = (*source)->link;
    if (parts->camera_count == 0)
        reader->first_frames = berth_source_recorded_frames(*source);
    return BERTH_OK;
}

/* Opens the next camera's frames. The cell's options override those from its `entry`, if any. A
 * stereo camera has no path. */
static berth_status open_stream(cell_reader *reader, const char *path, berth_source_options options,
                                const berth_yaml_node *entry, berth_error *error)
{
    const berth_cell_options *overrides = &reader->options;
    berth_camera_options *camera = &reader->parts.cameras[reader->parts.camera_count];
    if (overrides->intrinsics || overrides->intrinsics_file) {
        options.intrinsics = overrides->intrinsics;
        options.intrinsics_file = overrides->intrinsics_file;
    }
    if (overrides->depth_unit != 0)
        options.depth_unit = overrides->depth_unit;
    if (overrides->camera_pose)
        camera->mount_from_camera = *overrides->camera_pose;
    if (berth_yaml_find(entry, "pose") || overrides->camera_pose)
        options.world_from_camera = &camera->mount_from_camera;
    options.warnings = overrides->warnings;
    options.skip_unposed = overrides->skip_unposed;

    berth_source *source = NULL;
    berth_frame_stream stream = {.time = source_time, .read = read_posed, .close = close_source};
    BERTH_TRY(path ? open_source(reader, path, &options, berth_yaml_find(entry, "realsense"),
                                 &source, error)
                   : berth_cell_open_stereo(reader, entry, options, &source, &stream, error));
    stream.state = source;
    stream.info = *berth_source_describe(source);
    if (source->is_pose_fixed) {
        camera->mount_from_camera = source->world_from_camera;
        stream.read = read_mounted;
        stream.info.has_poses = false;
    }
    reader->parts.streams[reader->parts.camera_count++] = stream;
    return BERTH_OK;
}

static berth_status name_next_camera(cell_reader *reader, berth_error *error)
{
    char *name = arena_array(&reader->arena, char, NAME_SIZE);
    if (!name)
        return berth_fail_memory(error);
    snprintf(name, NAME_SIZE, "camera%zu", reader->parts.camera_count);
    reader->parts.cameras[reader->parts.camera_count].name = name;
    return BERTH_OK;
}

berth_status berth_cell_add_source(cell_reader *reader, const char *path, berth_error *error)
{
    BERTH_TRY(name_next_camera(reader, error));
    berth_source_options options = berth_source_defaults();
    options.topic = reader->options.topic;
    return open_stream(reader, path, options, NULL, error);
}

static berth_status read_name(cell_reader *reader, const berth_yaml_node *entry, berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    const char **name = &parts->cameras[parts->camera_count].name;
    const berth_yaml_node *node = berth_yaml_find(entry, "name");
    BERTH_TRY(node ? berth_yaml_string(node, name, error) : name_next_camera(reader, error));
    if (!**name)
        return berth_yaml_fail(entry, error, "the name is empty; give one, or leave it out");
    for (size_t other = 0; other < parts->camera_count; other++)
        if (strcmp(parts->cameras[other].name, *name) == 0)
            return berth_yaml_fail(node ? node : entry, error,
                                   "two cameras are named '%s'; give each its own name", *name);
    return BERTH_OK;
}

static berth_status read_filters(const berth_yaml_node *map, berth_camera_options *camera,
                                 berth_error *error)
{
    BERTH_TRY(berth_cell_check_keys(map, "decimate flying_pixels outliers temporal", error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "decimate"), 1, MAX_DECIMATE,
                                 &camera->decimate, error));
    BERTH_TRY(
        berth_yaml_bool(berth_yaml_find(map, "flying_pixels"), &camera->flying_pixels, error));
    BERTH_TRY(berth_yaml_bool(berth_yaml_find(map, "outliers"), &camera->outliers, error));
    return berth_yaml_bool(berth_yaml_find(map, "temporal"), &camera->temporal, error);
}

berth_status berth_cell_read_camera_options(cell_reader *reader, const berth_yaml_node *entry,
                                            berth_error *error)
{
    berth_camera_options *camera = &reader->parts.cameras[reader->parts.camera_count];
    BERTH_TRY(read_name(reader, entry, error));
    const berth_yaml_node *link = berth_yaml_find(entry, "link");
    int index = 0;
    if (link) {
        BERTH_TRY(berth_cell_link(reader, link, &index, error));
        camera->link = link->text;
    }
    BERTH_TRY(
        berth_cell_pose(reader, berth_yaml_find(entry, "pose"), &camera->mount_from_camera, error));
    BERTH_TRY(berth_cell_number(entry, "min_range", CELL_FROM_ZERO, &camera->min_range, error));
    BERTH_TRY(berth_cell_number(entry, "max_range", CELL_POSITIVE_OR_INFINITE, &camera->max_range,
                                error));
    BERTH_TRY(berth_cell_number(entry, "noise", CELL_FROM_ZERO, &camera->noise, error));
    return read_filters(berth_yaml_find(entry, "filters"), camera, error);
}

berth_status berth_cell_read_intrinsics(const berth_yaml_node *map, berth_intrinsics *intrinsics,
                                        berth_error *error)
{
    static const char *const keys[] = {"fx", "fy", "cx", "cy"};
    double *values[] = {&intrinsics->fx, &intrinsics->fy, &intrinsics->cx, &intrinsics->cy};
    BERTH_TRY(berth_yaml_expect(map, BERTH_YAML_MAP, error));
    BERTH_TRY(berth_cell_check_keys(map, "fx fy cx cy width height", error));
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const berth_yaml_node *node = NULL;
        BERTH_TRY(berth_cell_require(map, keys[i], &node, error));
        BERTH_TRY(berth_cell_number(map, keys[i], keys[i][0] == 'f' ? CELL_POSITIVE : CELL_FINITE,
                                    values[i], error));
    }
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "width"), 1, BERTH_MAX_IMAGE_SIDE,
                                 &intrinsics->width, error));
    BERTH_TRY(berth_yaml_integer(berth_yaml_find(map, "height"), 1, BERTH_MAX_IMAGE_SIDE,
                                 &intrinsics->height, error));
    if (!intrinsics->width != !intrinsics->height)
        return berth_yaml_fail(map, error, "give both width and height, or neither");
    return BERTH_OK;
}

static berth_status read_source(cell_reader *reader, const berth_yaml_node *entry,
                                berth_error *error)
{
    berth_source_options options = berth_source_defaults();
    berth_intrinsics intrinsics = {0};
    const berth_yaml_node *lens = berth_yaml_find(entry, "intrinsics");
    if (lens && lens->kind != BERTH_YAML_SCALAR) {
        BERTH_TRY(berth_cell_read_intrinsics(lens, &intrinsics, error));
        options.intrinsics = &intrinsics;
    } else {
        BERTH_TRY(berth_cell_path(reader, lens, &options.intrinsics_file, error));
    }
    BERTH_TRY(berth_cell_number(entry, "depth_unit", CELL_POSITIVE, &options.depth_unit, error));
    BERTH_TRY(berth_yaml_string(berth_yaml_find(entry, "topic"), &options.topic, error));
    BERTH_TRY(berth_yaml_string(berth_yaml_find(entry, "info_topic"), &options.info_topic, error));

    if (berth_yaml_find(entry, "stereo"))
        return open_stream(reader, NULL, options, entry, error);
    const berth_yaml_node *depth = NULL;
    const char *path = NULL;
    BERTH_TRY(berth_cell_require(entry, "depth", &depth, error));
    BERTH_TRY(berth_cell_path(reader, depth, &path, error));
    if (options.topic && berth_path_exists(path) && !berth_is_recording(path))
        return berth_yaml_fail(berth_yaml_find(entry, "topic"), error,
                               "%s is no recording, so it has no topics; remove this", path);
    const berth_yaml_node *realsense = berth_yaml_find(entry, "realsense");
    if (realsense && !span_starts_with(span_of(path), "realsense:"))
        return berth_yaml_fail(realsense, error, "%s is no realsense: source; remove this", path);
    const char *name = reader->parts.cameras[reader->parts.camera_count].name;
    berth_status status = open_stream(reader, path, options, entry, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "%s:%zu: camera '%s'", depth->path, depth->line, name);
    return BERTH_OK;
}

/* A background with the same type of pixel as the frames has their unit too. */
static berth_status load_background(cell_reader *reader, size_t camera, const char *topic,
                                    berth_error *error)
{
    const char *path = reader->parts.background_paths[camera];
    const berth_frame_stream *stream = &reader->parts.streams[camera];
    const berth_intrinsics *size = &stream->info.intrinsics;
    berth_image *image = &reader->backgrounds[camera];
    if (!berth_path_exists(path))
        return berth_fail(error, BERTH_ERROR_FILE,
                          "the background %s is missing; record it with 'berth learn'", path);
    BERTH_TRY(topic && berth_is_recording(path)
                  ? berth_cell_read_recorded_background(reader, path, topic, image, error)
                  : berth_image_load(path, image, error));
    if (image->width != size->width || image->height != size->height)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "the background %s is %d x %d, but the frames are %d x %d; record it "
                          "again with 'berth learn'",
                          path, image->width, image->height, size->width, size->height);
    berth_frame first = berth_frame_defaults();
    BERTH_TRY(stream->read(stream->state, 0, &first, error));
    if (first.depth.type == image->type)
        image->unit = first.depth.unit;
    reader->parts.cameras[camera].background = image;
    return BERTH_OK;
}

static berth_status read_background(cell_reader *reader, const berth_yaml_node *entry, size_t index,
                                    berth_error *error)
{
    const berth_yaml_node *node = berth_yaml_find(entry, "background");
    const berth_yaml_node *topic = berth_yaml_find(entry, "topic");
    const berth_camera_options *camera = &reader->parts.cameras[index];
    BERTH_TRY(berth_cell_path(reader, node, &reader->parts.background_paths[index], error));
    if (node && camera->link)
        return berth_yaml_fail(node, error, "camera '%s' moves with the robot, so it can have none",
                               camera->name);
    if (!node || reader->options.skip_backgrounds)
        return BERTH_OK;
    berth_status status = load_background(reader, index, topic ? topic->text : NULL, error);
    if (status != BERTH_OK)
        berth_error_prefix(error, "%s:%zu: camera '%s'", node->path, node->line, camera->name);
    return status;
}

berth_status berth_cell_read_cameras(cell_reader *reader, const berth_yaml_node *list,
                                     berth_error *error)
{
    BERTH_TRY(berth_cell_check_list(list, BERTH_MAX_CAMERAS, error));
    if (list->count == 0)
        return berth_yaml_fail(list, error, "there are none; add one, as in '- depth: frames'");
    if (list->count > 1 && reader->options.camera_pose)
        return berth_yaml_fail(list, error,
                               "one pose cannot override those of %zu cameras; give "
                               "each its 'pose' here",
                               list->count);
    for (size_t i = 0; i < list->count; i++) {
        const berth_yaml_node *entry = list->entries[i].value;
        BERTH_TRY(
            berth_cell_check_keys(entry,
                                  "name depth topic info_topic depth_unit intrinsics pose link "
                                  "min_range max_range noise background filters realsense stereo",
                                  error));
        BERTH_TRY(berth_cell_read_camera_options(reader, entry, error));
        BERTH_TRY(read_source(reader, entry, error));
        BERTH_TRY(read_background(reader, entry, i, error));
    }
    return BERTH_OK;
}
