/* Opening a cell: the file's top level, and its sections that are only numbers. */
#include "pipeline/cell_file.h"

#include "base/sized.h"
#include "berth/files.h"
#include "pipeline/cell_live.h"
#include "pipeline/running.h"

#include <math.h>

#define NOTABLE_SILENCE 1.0 /* seconds */

static berth_status read_workspace(const berth_yaml_node *map, berth_scene_options *scene,
                                   berth_error *error)
{
    berth_vec3 *low = &scene->workspace_min;
    berth_vec3 *high = &scene->workspace_max;
    BERTH_TRY(berth_cell_check_keys(map, "min max", error));
    BERTH_TRY(berth_cell_vec3(berth_yaml_find(map, "min"), low, error));
    BERTH_TRY(berth_cell_vec3(berth_yaml_find(map, "max"), high, error));
    if (low->x >= high->x || low->y >= high->y || low->z >= high->z)
        return berth_yaml_fail(map, error, "the box is empty; min must be below max on each axis");
    return BERTH_OK;
}

static berth_status read_obstacles(const berth_yaml_node *map, berth_scene_options *scene,
                                   berth_error *error)
{
    BERTH_TRY(
        berth_cell_check_keys(map, "unknown thickness clear_margin workspace max_age", error));
    int unknown = (int)scene->unknown; /* the words are in the order of berth_unknown */
    BERTH_TRY(berth_cell_choice(berth_yaml_find(map, "unknown"), "free hidden obstacle", &unknown,
                                error));
    scene->unknown = (berth_unknown)unknown;
    BERTH_TRY(
        berth_cell_number(map, "thickness", CELL_POSITIVE_OR_INFINITE, &scene->thickness, error));
    BERTH_TRY(berth_cell_number(map, "clear_margin", CELL_FROM_ZERO, &scene->clear_margin, error));
    BERTH_TRY(berth_cell_number(map, "max_age", CELL_POSITIVE_OR_INFINITE, &scene->max_age, error));
    return read_workspace(berth_yaml_find(map, "workspace"), scene, error);
}

static berth_status read_separation(const berth_yaml_node *map, berth_separation *rule,
                                    berth_error *error)
{
    BERTH_TRY(berth_cell_check_keys(
        map, "human_speed robot_speed reaction_time deceleration margin", error));
    BERTH_TRY(berth_cell_number(map, "human_speed", CELL_FROM_ZERO, &rule->human_speed, error));
    BERTH_TRY(berth_cell_number(map, "robot_speed", CELL_POSITIVE, &rule->robot_speed, error));
    BERTH_TRY(berth_cell_number(map, "reaction_time", CELL_FROM_ZERO, &rule->reaction_time, error));
    BERTH_TRY(berth_cell_number(map, "deceleration", CELL_POSITIVE, &rule->deceleration, error));
    return berth_cell_number(map, "margin", CELL_FROM_ZERO, &rule->margin, error);
}

static berth_status read_field(const berth_yaml_node *map, berth_field_options *field,
                               berth_error *error)
{
    int mode = (int)field->mode; /* the words are in the order of berth_field_mode */
    BERTH_TRY(berth_cell_check_keys(map, "mode voxel support offset", error));
    BERTH_TRY(
        berth_cell_choice(berth_yaml_find(map, "mode"), "positive interpolate", &mode, error));
    field->mode = (berth_field_mode)mode;
    BERTH_TRY(berth_cell_number(map, "voxel", CELL_POSITIVE, &field->voxel, error));
    BERTH_TRY(berth_cell_number(map, "support", CELL_POSITIVE, &field->support, error));
    return berth_cell_number(map, "offset", CELL_POSITIVE, &field->offset, error);
}

berth_status berth_cell_read_options(cell_reader *reader, const berth_yaml_node *root,
                                     berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    const berth_yaml_node *node = berth_yaml_find(root, "version");
    double version = 1;
    BERTH_TRY(berth_yaml_number(node, &version, error));
    if (version != 1)
        return berth_yaml_fail(node, error, "this berth reads version 1, not %g", version);
    BERTH_TRY(read_obstacles(berth_yaml_find(root, "obstacles"), &parts->scene, error));
    BERTH_TRY(read_separation(berth_yaml_find(root, "separation"), &parts->separation, error));
    BERTH_TRY(berth_cell_read_map(reader, berth_yaml_find(root, "map"), error));
    BERTH_TRY(berth_cell_read_height_map(reader, berth_yaml_find(root, "height_map"), error));
    return read_field(berth_yaml_find(root, "field"), &parts->field, error);
}

berth_status berth_cell_read_sections(cell_reader *reader, const berth_yaml_node *root,
                                      berth_error *error)
{
    const berth_yaml_node *robot = berth_yaml_find(root, "robot");
    const berth_yaml_node *cameras = NULL;
    reader->has_load = berth_yaml_find(root, "load");
    BERTH_TRY(berth_cell_read_options(reader, root, error));
    BERTH_TRY(
        berth_cell_check_keys(root,
                              "version cameras robot load crane obstacles separation field map "
                              "height_map control ros2",
                              error));
    BERTH_TRY(berth_cell_require(root, "cameras", &cameras, error));
    BERTH_TRY(berth_cell_read_ros2(reader, berth_yaml_find(root, "ros2"), error));
    if (robot)
        BERTH_TRY(berth_cell_read_robot(reader, robot, error));
    BERTH_TRY(berth_cell_read_cameras(reader, cameras, error));
    if (robot)
        BERTH_TRY(berth_cell_read_joints(reader, robot, error));
    BERTH_TRY(berth_cell_read_crane(reader, root, error));
    return berth_cell_read_filter(reader, root, error);
}

static berth_status read_parts(cell_reader *reader, const char *path, berth_error *error)
{
    berth_file_kind kind = BERTH_FILE_DEPTH;
    BERTH_TRY(berth_file_identify(path, &kind, error));
    if (kind == BERTH_FILE_URDF)
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: is a robot without cameras; name it under 'robot' in a cell file",
                          path);
    if (kind == BERTH_FILE_RECORDING)
        return berth_cell_read_recording(reader, path, error);
    if (strcmp(path, BERTH_WHOLE_DOMAIN) == 0)
        return berth_cell_read_domain(reader, error);
    if (kind != BERTH_FILE_CELL)
        return berth_cell_add_source(reader, path, error);
    if (reader->options.topic)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: is a cell file; give each camera its 'topic' there", path);
    BERTH_TRY(berth_yaml_read(path, &reader->yaml, error));
    return berth_cell_read_sections(reader, berth_yaml_root(reader->yaml), error);
}

/* The first camera's frames are the cell's, so nothing else would show that it fell silent. */
static void warn_of_silence(const berth_cell *cell, const char *path,
                            const berth_warnings *warnings)
{
    const cell_camera *first = &cell->cameras[cell->clock];
    for (size_t i = cell->clock + 1; !cell->parts.live && i < cell->parts.camera_count; i++) {
        const cell_camera *other = &cell->cameras[i];
        double silence = berth_timeline_longest_silence(&first->timeline, &other->timeline);
        if (other->is_still || silence <= fmax(cell->parts.scene.max_age, NOTABLE_SILENCE))
            continue;
        berth_warn(warnings,
                   "%s: camera '%s' is silent for %.1f s while '%s' goes on, and no frame covers "
                   "that time; to see it, put '%s' first",
                   path, first->name, silence, other->name, other->name);
        return;
    }
}

static berth_status open_cell(cell_reader *reader, const char *path, berth_cell **cell,
                              berth_error *error)
{
    BERTH_TRY(read_parts(reader, path, error));
    berth_status status = berth_cell_check_live(reader, error);
    if (status == BERTH_OK)
        status = berth_cell_assemble(&reader->parts, cell, error);
    if (status == BERTH_OK)
        warn_of_silence(*cell, path, &reader->options.warnings);
    return status == BERTH_OK ? status : berth_fail_at(error, status, "%s", path);
}

void berth_cell_reader_init(cell_reader *reader, const berth_cell_options *options)
{
    *reader = (cell_reader){.options = *options};
    berth_cell_parts_init(&reader->parts);
    reader->parts.threads = options->threads;
    reader->parts.scene.readers = options->readers;
}

void berth_cell_reader_release(cell_reader *reader)
{
    berth_cell_parts_release(&reader->parts);
    for (int camera = 0; camera < BERTH_MAX_CAMERAS; camera++)
        berth_image_free(&reader->backgrounds[camera]);
    berth_yaml_free(reader->yaml);
    berth_arena_free(reader->arena);
}

berth_status berth_cell_open(const char *path, const berth_cell_options *options, berth_cell **cell,
                             berth_error *error)
{
    if (!path || !cell)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the path or the result is NULL");
    *cell = NULL;
    berth_cell_options chosen = berth_cell_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_cell_options", error));
    cell_reader reader;
    berth_cell_reader_init(&reader, &chosen);
    berth_status status = open_cell(&reader, path, cell, error);
    berth_cell_reader_release(&reader);
    return status;
}
