/* A camera's `stereo` section. */
#include "pipeline/cell_file.h"
#include "source/stereo.h"

static berth_status read_path(cell_reader *reader, const berth_yaml_node *section, const char *key,
                              const char **path, berth_error *error)
{
    const berth_yaml_node *node = NULL;
    BERTH_TRY(berth_cell_require(section, key, &node, error));
    return berth_cell_path(reader, node, path, error);
}

static berth_status read_matching(cell_reader *reader, const berth_yaml_node *section,
                                  berth_stereo_options *matching, berth_error *error)
{
    matching->margin = reader->has_load ? 0 : BERTH_MATCHING_MARGIN;
    matching->threads = reader->options.threads;
    BERTH_TRY(read_path(reader, section, "calibration", &matching->calibration, error));
    BERTH_TRY(berth_cell_path(reader, berth_yaml_find(section, "second_calibration"),
                              &matching->second_calibration, error));
    BERTH_TRY(berth_yaml_bool(berth_yaml_find(section, "rectified"), &matching->rectified, error));
    BERTH_TRY(berth_cell_number(section, "baseline", CELL_POSITIVE, &matching->baseline, error));
    BERTH_TRY(berth_cell_number(section, "min_depth", CELL_POSITIVE, &matching->min_depth, error));
    return berth_cell_number(section, "margin", CELL_FROM_ZERO, &matching->margin, error);
}

berth_status berth_cell_open_stereo(cell_reader *reader, const berth_yaml_node *entry,
                                    berth_source_options options, berth_source **source,
                                    berth_frame_stream *stream, berth_error *error)
{
    const berth_yaml_node *section = berth_yaml_find(entry, "stereo");
    static const char *const of_depth[] = {"depth", "topic", "info_topic", "realsense"};
    for (size_t i = 0; i < sizeof of_depth / sizeof *of_depth; i++)
        if (berth_yaml_find(entry, of_depth[i]))
            return berth_yaml_fail(
                berth_yaml_find(entry, of_depth[i]), error,
                "this camera's depth comes from 'stereo'; remove one of the two");
    const char *paths[2] = {NULL};
    berth_stereo_options matching = berth_stereo_defaults();
    BERTH_TRY(berth_cell_check_keys(
        section, "left right calibration second_calibration rectified baseline min_depth margin",
        error));
    BERTH_TRY(read_path(reader, section, "left", &paths[0], error));
    BERTH_TRY(read_path(reader, section, "right", &paths[1], error));
    BERTH_TRY(read_matching(reader, section, &matching, error));

    berth_camera_options *camera = &reader->parts.cameras[reader->parts.camera_count];
    if (camera->link)
        options.world_from_camera = &camera->mount_from_camera;
    berth_status status =
        berth_source_open_stereo(paths[0], paths[1], &matching, &options, source, error);
    if (status != BERTH_OK)
        return berth_fail_at(error, status, "%s:%zu: camera '%s'", section->path, section->line,
                             camera->name);
    const berth_stereo *stereo = berth_source_stereo(*source);
    const berth_stereo_info *info = berth_stereo_describe(stereo);
    double depth_per_pixel = 1 / (info->intrinsics.fx * info->baseline); /* at 1 m */
    if (!berth_yaml_find(entry, "noise"))
        camera->noise =
            (BERTH_MATCHING_NOISE + (reader->has_load ? matching.margin / 2 : 0)) * depth_per_pixel;
    if (!(*source)->info.has_poses)
        camera->mount_from_camera = info->left_from_depth;
    stream->picture = berth_stereo_picture(stereo);
    stream->nearer_by = matching.margin * depth_per_pixel;
    return BERTH_OK;
}
