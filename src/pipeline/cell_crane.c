/* The `load` and `crane` sections of a cell file. */
#include "base/vec3.h"
#include "io/path.h"
#include "pipeline/cell_file.h"
#include "pipeline/course.h"

#define SHAPE_KEYS "sphere box cylinder capsule mesh"
#define TABLE_EXTENSIONS ".csv .tsv"

static bool is_live(const cell_reader *reader)
{
    return reader->parts.streams[0].info.frame_count == BERTH_ENDLESS;
}

static berth_status read_course(cell_reader *reader, const berth_yaml_node *node,
                                berth_whereabouts *place, berth_error *error)
{
    const char *path = NULL;
    BERTH_TRY(berth_cell_path(reader, node, &path, error));
    if (is_live(reader))
        return berth_yaml_fail(
            node, error, "a table has no time in common with live cameras; give a fixed place");
    return berth_cell_at(node, berth_course_open(path, &place->course, error), error);
}

static berth_status read_tip_camera(const berth_cell_parts *parts, const berth_yaml_node *node,
                                    int *camera, berth_error *error)
{
    BERTH_TRY(berth_yaml_expect(node, BERTH_YAML_SCALAR, error));
    for (*camera = 0; *camera < (int)parts->camera_count; ++*camera)
        if (!node || strcmp(parts->cameras[*camera].name, node->text) == 0)
            return BERTH_OK;
    return berth_yaml_fail(node, error, "there is no camera '%s'; give a name such as '%s'",
                           berth_span_excerpt(span_of(node->text)).text, parts->cameras[0].name);
}

static berth_status read_pictures(cell_reader *reader, const berth_yaml_node *node,
                                  berth_tip_parts *tip, berth_error *error)
{
    const char *path = NULL;
    size_t count = 0;
    size_t frame_count = reader->parts.streams[tip->camera].info.frame_count;
    BERTH_TRY(berth_cell_path(reader, node, &path, error));
    BERTH_TRY(berth_cell_at(node, berth_picture_list(path, &tip->pictures, &count, error), error));
    if (count != frame_count)
        return berth_yaml_fail(node, error,
                               "there are %zu, for %zu frames; give one for each frame", count,
                               frame_count);
    return BERTH_OK;
}

static berth_status read_tracking(cell_reader *reader, const berth_yaml_node *map,
                                  berth_tip_parts *tip, berth_error *error)
{
    const berth_yaml_node *box = berth_yaml_find(map, "box");
    const berth_yaml_node *pictures = berth_yaml_find(map, "pictures");
    double numbers[4] = {0};
    BERTH_TRY(berth_cell_check_keys(map, "camera box appearance learn pictures", error));
    if (is_live(reader))
        return berth_yaml_fail(map, error,
                               "live cameras give no pictures to track it in; give [x, y, z]");
    BERTH_TRY(read_tip_camera(&reader->parts, berth_yaml_find(map, "camera"), &tip->camera, error));
    BERTH_TRY(berth_yaml_numbers(box, numbers, 4, error));
    tip->has_box = box;
    tip->box = (berth_rectangle){numbers[0], numbers[1], numbers[2], numbers[3]};
    BERTH_TRY(berth_cell_path(reader, berth_yaml_find(map, "appearance"), &tip->appearance, error));
    BERTH_TRY(berth_yaml_bool(berth_yaml_find(map, "learn"), &tip->learns, error));
    return pictures ? read_pictures(reader, pictures, tip, error) : BERTH_OK;
}

/* A point, a table, or how to track it. */
static berth_status read_tip(cell_reader *reader, const berth_yaml_node *node, berth_error *error)
{
    berth_tip_parts *tip = &reader->parts.crane.tip;
    if (!node)
        return BERTH_OK;
    if (node->kind == BERTH_YAML_MAP || node->kind == BERTH_YAML_NULL)
        return read_tracking(reader, node, tip, error);
    tip->is_given = true;
    return node->kind == BERTH_YAML_LIST
               ? berth_cell_vec3(node, &tip->given.pose.translation, error)
               : read_course(reader, node, &tip->given, error);
}

static berth_status read_boom(const berth_yaml_node *map, berth_crane_options *options,
                              berth_error *error)
{
    const berth_yaml_node *node = NULL;
    if (!map)
        return BERTH_OK;
    BERTH_TRY(berth_cell_check_keys(map, "foot radius", error));
    BERTH_TRY(berth_cell_require(map, "radius", &node, error));
    BERTH_TRY(berth_cell_require(map, "foot", &node, error));
    BERTH_TRY(berth_cell_vec3(node, &options->boom_foot, error));
    return berth_cell_number(map, "radius", CELL_POSITIVE, &options->boom_radius, error);
}

static berth_status read_warnings(const berth_yaml_node *node, double *warnings, berth_error *error)
{
    if (!node || node->kind == BERTH_YAML_SCALAR)
        return berth_yaml_number(node, warnings, error);
    BERTH_TRY(berth_cell_check_list(node, BERTH_MAX_WARNINGS, error));
    warnings[0] = 0;
    return berth_yaml_numbers(node, warnings, node->count, error);
}

static berth_status read_options(cell_reader *reader, const berth_yaml_node *map,
                                 berth_error *error)
{
    berth_crane_options *options = &reader->parts.crane.options;
    options->ground = reader->parts.height_options.ground;
    BERTH_TRY(berth_cell_check_keys(
        map,
        "tip boom hook_radius padding speckle remember noise_margin ground uncertainty warnings",
        error));
    BERTH_TRY(berth_cell_number(map, "hook_radius", CELL_POSITIVE, &options->hook_radius, error));
    BERTH_TRY(berth_cell_number(map, "padding", CELL_FROM_ZERO, &options->padding, error));
    BERTH_TRY(berth_cell_number(map, "speckle", CELL_FROM_ZERO, &options->speckle, error));
    BERTH_TRY(berth_cell_number(map, "remember", CELL_FROM_ZERO, &options->remember, error));
    BERTH_TRY(
        berth_cell_number(map, "noise_margin", CELL_FROM_ZERO, &options->noise_margin, error));
    BERTH_TRY(berth_cell_number(map, "ground", CELL_FINITE, &options->ground, error));
    BERTH_TRY(berth_cell_number(map, "uncertainty", CELL_POSITIVE, &options->uncertainty, error));
    BERTH_TRY(read_warnings(berth_yaml_find(map, "warnings"), options->warnings, error));
    BERTH_TRY(read_boom(berth_yaml_find(map, "boom"), options, error));
    return read_tip(reader, berth_yaml_find(map, "tip"), error);
}

static berth_status read_shape(cell_reader *reader, const berth_yaml_node *entry, berth_load *load,
                               berth_error *error)
{
    bool has_shape = false;
    for (size_t i = 0; i < entry->count; i++)
        has_shape |= berth_span_is_one_of(span_of(entry->entries[i].key->text), SHAPE_KEYS);
    if (!has_shape)
        return BERTH_OK;
    berth_urdf_options meshes = berth_urdf_defaults();
    meshes.warnings = reader->options.warnings;
    berth_shape *shape = arena_array(&reader->arena, berth_shape, 1);
    load->shape = shape;
    return shape ? berth_cell_read_shape(reader, entry, &meshes, shape, error)
                 : berth_fail_memory(error);
}

static berth_status read_place(cell_reader *reader, const berth_yaml_node *entry, berth_load *load,
                               berth_whereabouts *place, berth_error *error)
{
    const berth_tip_parts *tip = &reader->parts.crane.tip;
    const berth_yaml_node *pose = NULL;
    BERTH_TRY(berth_cell_require(entry, "pose", &pose, error));
    load->hangs = strcmp(pose->text, "tracked") == 0;
    if (load->hangs && !tip->is_given && tip->camera < 0)
        return berth_yaml_fail(pose, error,
                               "there is no tip to hang it from; add 'crane: {tip: {box: [x, y, w, "
                               "h]}}'");
    if (load->hangs) {
        BERTH_TRY(berth_cell_number(entry, "swing", CELL_FROM_ZERO, &load->swing, error));
        return berth_cell_number(entry, "rope", CELL_FROM_ZERO, &place->rope, error);
    }
    if (berth_yaml_find(entry, "rope") || berth_yaml_find(entry, "swing"))
        return berth_yaml_fail(
            pose, error, "only a load that hangs has 'rope' and 'swing'; write 'tracked' here");
    return berth_path_has_extension(pose->text, TABLE_EXTENSIONS)
               ? read_course(reader, pose, place, error)
               : berth_cell_pose(reader, pose, &place->pose, error);
}

static berth_status read_name(cell_reader *reader, const berth_yaml_node *entry, bool is_alone,
                              berth_load *load, berth_error *error)
{
    const berth_load *first = reader->parts.crane.loads;
    char name[32];
    snprintf(name, sizeof name, "load%td", load - first);
    load->name = is_alone ? load->name : berth_arena_string(&reader->arena, name);
    if (!load->name)
        return berth_fail_memory(error);
    BERTH_TRY(berth_yaml_string(berth_yaml_find(entry, "name"), &load->name, error));
    for (const berth_load *other = first; other < load; other++)
        if (strcmp(other->name, load->name) == 0)
            return berth_yaml_fail(entry, error, "two loads are named '%s'; give each its own name",
                                   berth_span_excerpt(span_of(load->name)).text);
    return BERTH_OK;
}

static berth_status read_load(cell_reader *reader, const berth_yaml_node *entry, bool is_alone,
                              berth_error *error)
{
    berth_crane_parts *crane = &reader->parts.crane;
    berth_load *load = &crane->loads[crane->load_count];
    berth_whereabouts *place = &crane->places[crane->load_count++];
    *load = berth_load_defaults();
    *place = (berth_whereabouts){berth_pose_identity(), .rope = NAN};
    BERTH_TRY(berth_yaml_expect(entry, BERTH_YAML_MAP, error));
    BERTH_TRY(berth_cell_check_keys(
        entry, "name pose rope swing xyz rpy quat_xyzw matrix " SHAPE_KEYS, error));
    BERTH_TRY(read_name(reader, entry, is_alone, load, error));
    BERTH_TRY(read_shape(reader, entry, load, error));
    return read_place(reader, entry, load, place, error);
}

/* The frames show the length of one rope only. */
static berth_status check_ropes(const berth_crane_parts *crane, const berth_yaml_node *loads,
                                berth_error *error)
{
    const berth_course *course = crane->tip.given.course;
    int hanging = 0;
    bool lacks_rope = false;
    for (size_t i = 0; i < crane->load_count; i++) {
        hanging += crane->loads[i].hangs;
        lacks_rope |= crane->loads[i].hangs && isnan(crane->places[i].rope);
    }
    if (hanging > 1 && lacks_rope && !(course && berth_course_has_rope(course)))
        return berth_yaml_fail(loads, error, "several hang from the tip; give each its 'rope'");
    return BERTH_OK;
}

berth_status berth_cell_read_crane(cell_reader *reader, const berth_yaml_node *root,
                                   berth_error *error)
{
    const berth_yaml_node *loads = berth_yaml_find(root, "load");
    const berth_yaml_node *crane = berth_yaml_find(root, "crane");
    if (!loads)
        return crane ? berth_yaml_fail(crane, error, "it has no load; add a 'load' section")
                     : BERTH_OK;
    if (reader->parts.robot)
        return berth_yaml_fail(loads, error,
                               "a cell has a robot or a load; list what a robot carries under "
                               "'attached'");
    BERTH_TRY(read_options(reader, crane, error));
    if (loads->kind != BERTH_YAML_LIST)
        return read_load(reader, loads, true, error);
    BERTH_TRY(berth_cell_check_list(loads, BERTH_MAX_LOADS, error));
    if (loads->count == 0)
        return berth_yaml_fail(loads, error, "there are none; add one, or remove the section");
    for (size_t i = 0; i < loads->count; i++)
        BERTH_TRY(read_load(reader, loads->entries[i].value, loads->count == 1, error));
    return check_ropes(&reader->parts.crane, loads, error);
}
