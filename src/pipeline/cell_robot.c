/* The `robot` section of a cell file. */
#include "base/vec3.h"
#include "io/identify.h"
#include "io/mesh.h"
#include "io/package.h"
#include "io/path.h"
#include "pipeline/cell_live.h"
#include "pipeline/joints.h"

#define MAX_PADDING 1.0 /* metres; more is a number of millimetres or centimetres */

static berth_status read_packages(cell_reader *reader, const berth_yaml_node *map,
                                  berth_urdf_options *options, berth_error *error)
{
    if (!map || map->kind == BERTH_YAML_NULL)
        return BERTH_OK;
    BERTH_TRY(berth_yaml_expect(map, BERTH_YAML_MAP, error));
    berth_package *packages = arena_array(&reader->arena, berth_package, map->count);
    if (!packages)
        return berth_fail_memory(error);
    for (size_t i = 0; i < map->count; i++) {
        packages[i].name = map->entries[i].key->text;
        BERTH_TRY(berth_cell_path(reader, map->entries[i].value, &packages[i].folder, error));
    }
    options->packages = packages;
    options->package_count = map->count;
    return BERTH_OK;
}

static berth_status read_margin(const berth_yaml_node *map, const char *key, double *margin,
                                berth_error *error)
{
    BERTH_TRY(berth_cell_number(map, key, CELL_FROM_ZERO, margin, error));
    if (*margin > MAX_PADDING)
        return berth_yaml_fail(berth_yaml_find(map, key), error,
                               "%g m would erase the whole cell; give metres, such as 0.03",
                               *margin);
    return BERTH_OK;
}

static berth_status read_padding(cell_reader *reader, const berth_yaml_node *section,
                                 berth_error *error)
{
    berth_guard_options *guard = &reader->parts.guard;
    const berth_yaml_node *map = berth_yaml_find(section, "padding");
    if (!map || map->kind != BERTH_YAML_MAP)
        return read_margin(section, "padding", &guard->padding, error);
    BERTH_TRY(read_margin(map, "default", &guard->padding, error));
    size_t link_count = berth_robot_link_count(reader->parts.robot);
    double *paddings = arena_array(&reader->arena, double, link_count);
    if (!paddings)
        return berth_fail_memory(error);
    for (size_t link = 0; link < link_count; link++)
        paddings[link] = guard->padding;
    for (size_t i = 0; i < map->count; i++) {
        const berth_yaml_node *key = map->entries[i].key;
        if (strcmp(key->text, "default") == 0)
            continue;
        int link = 0;
        BERTH_TRY(berth_cell_link(reader, key, &link, error));
        BERTH_TRY(read_margin(map, key->text, &paddings[link], error));
    }
    guard->link_padding = paddings;
    return BERTH_OK;
}

static berth_status read_ignored(cell_reader *reader, const berth_yaml_node *list,
                                 berth_error *error)
{
    bool *ignored = arena_array(&reader->arena, bool, berth_robot_link_count(reader->parts.robot));
    if (!ignored)
        return berth_fail_memory(error);
    BERTH_TRY(berth_cell_check_list(list, SIZE_MAX, error));
    for (size_t i = 0; list && i < list->count; i++) {
        int link = 0;
        BERTH_TRY(berth_cell_link(reader, list->entries[i].value, &link, error));
        ignored[link] = true;
    }
    reader->parts.guard.link_ignored = ignored;
    return BERTH_OK;
}

static berth_status read_size(const berth_yaml_node *map, const char *key, double *size,
                              berth_error *error)
{
    const berth_yaml_node *node = NULL;
    BERTH_TRY(berth_cell_require(map, key, &node, error));
    return berth_cell_number(map, key, CELL_POSITIVE, size, error);
}

/* A shape with one main value is written as that, or as a map with the value under `key`. */
static berth_status find_main_value(const berth_yaml_node *node, const char *key, const char *known,
                                    const berth_yaml_node **value, berth_error *error)
{
    *value = node;
    if (node->kind != BERTH_YAML_MAP)
        return BERTH_OK;
    BERTH_TRY(berth_cell_check_keys(node, known, error));
    return berth_cell_require(node, key, value, error);
}

static berth_status read_mesh(cell_reader *reader, const berth_yaml_node *node,
                              const berth_urdf_options *options, berth_mesh *mesh,
                              berth_error *error)
{
    const berth_yaml_node *file = NULL;
    const char *address = NULL;
    BERTH_TRY(find_main_value(node, "filename", "filename scale", &file, error));
    BERTH_TRY(berth_yaml_string(file, &address, error));
    const berth_yaml_node *factors = berth_yaml_find(node, "scale");
    berth_vec3 scale = {1, 1, 1};
    if (factors && factors->kind == BERTH_YAML_LIST) {
        BERTH_TRY(berth_cell_vec3(factors, &scale, error));
    } else {
        BERTH_TRY(berth_cell_number(node, "scale", CELL_POSITIVE, &scale.x, error));
        scale.y = scale.z = scale.x;
    }
    char path[PATH_MAX];
    berth_status status = berth_package_resolve(address, file->path, options->packages,
                                                options->package_count, path, error);
    if (status == BERTH_OK)
        status = berth_mesh_read(path, scale, &options->warnings, &reader->arena, mesh, error);
    return berth_cell_at(file, status, error);
}

static berth_status read_primitive(const berth_yaml_node *entry, const char *kind,
                                   berth_shape *shape, berth_error *error)
{
    const berth_yaml_node *node = berth_yaml_find(entry, kind);
    const berth_yaml_node *value = NULL;
    if (shape->type == BERTH_SHAPE_BOX) {
        BERTH_TRY(find_main_value(node, "size", "size", &value, error));
        BERTH_TRY(berth_cell_vec3(value, &shape->sides, error));
        if (lesser(shape->sides.x, lesser(shape->sides.y, shape->sides.z)) <= 0)
            return berth_yaml_fail(value, error, "expected three lengths above 0");
        return BERTH_OK;
    }
    bool is_sphere = shape->type == BERTH_SHAPE_SPHERE;
    if (is_sphere && node->kind == BERTH_YAML_SCALAR)
        return read_size(entry, kind, &shape->radius, error);
    BERTH_TRY(berth_cell_check_keys(node, is_sphere ? "radius" : "radius length", error));
    BERTH_TRY(read_size(node, "radius", &shape->radius, error));
    return is_sphere ? BERTH_OK : read_size(node, "length", &shape->length, error);
}

berth_status berth_cell_read_shape(cell_reader *reader, const berth_yaml_node *entry,
                                   const berth_urdf_options *options, berth_shape *shape,
                                   berth_error *error)
{
    /* In the order of berth_shape_type. */
    static const char *const kinds[] = {"sphere", "box", "cylinder", "capsule", "mesh"};
    BERTH_TRY(berth_cell_placement(reader, entry, &shape->parent_from_shape, error));
    int count = 0;
    for (berth_shape_type type = 0; type <= BERTH_SHAPE_MESH; type++)
        if (berth_yaml_find(entry, kinds[type]) && count++ == 0)
            shape->type = type;
    if (count != 1)
        return berth_yaml_fail(entry, error,
                               "give each body one of box, sphere, cylinder, capsule and mesh");
    if (shape->type == BERTH_SHAPE_MESH)
        return read_mesh(reader, berth_yaml_find(entry, "mesh"), options, &shape->mesh, error);
    return read_primitive(entry, kinds[shape->type], shape, error);
}

static berth_status read_attachment(cell_reader *reader, const berth_yaml_node *entry,
                                    const berth_urdf_options *options, berth_attachment *body,
                                    berth_error *error)
{
    const berth_yaml_node *link = NULL;
    BERTH_TRY(berth_cell_check_keys(
        entry, "link xyz rpy quat_xyzw matrix sphere box cylinder capsule mesh", error));
    BERTH_TRY(berth_cell_require(entry, "link", &link, error));
    BERTH_TRY(berth_cell_link(reader, link, &body->link, error));
    return berth_cell_read_shape(reader, entry, options, &body->shape, error);
}

/* With nothing to measure, every frame would read as clear. */
static berth_status check_measurable(const berth_cell_parts *parts, const berth_yaml_node *section,
                                     berth_error *error)
{
    const bool *ignored = parts->guard.link_ignored;
    for (int link = 0; link < (int)berth_robot_link_count(parts->robot); link++)
        if (berth_robot_link(parts->robot, link)->shape_count > 0 && !ignored[link])
            return BERTH_OK;
    for (size_t i = 0; i < parts->attached_count; i++)
        if (!ignored[parts->attached[i].link])
            return BERTH_OK;
    return berth_yaml_fail(section, error,
                           "there is nothing to measure: every link is ignored or has no geometry; "
                           "give the URDF's links a <collision>");
}

berth_status berth_cell_read_robot(cell_reader *reader, const berth_yaml_node *section,
                                   berth_error *error)
{
    berth_cell_parts *parts = &reader->parts;
    berth_guard_options *guard = &parts->guard;
    BERTH_TRY(berth_cell_check_keys(
        section, "urdf packages pose joints joints_topic padding speckle remember ignore attached",
        error));
    berth_urdf_options options = berth_urdf_defaults();
    options.warnings = reader->options.warnings;
    BERTH_TRY(read_packages(reader, berth_yaml_find(section, "packages"), &options, error));
    if (!parts->robot) { /* a scenario may bring its own */
        const berth_yaml_node *urdf = NULL;
        const char *path = NULL;
        BERTH_TRY(berth_cell_require(section, "urdf", &urdf, error));
        BERTH_TRY(berth_cell_path(reader, urdf, &path, error));
        berth_status status =
            berth_is_live_source(path)
                ? berth_cell_load_live_robot(reader, path, urdf->path, &options, error)
            : berth_is_recording(path)
                ? berth_cell_read_recorded_robot(reader, path, &options, error)
                : berth_urdf_load(path, &options, &parts->robot, error);
        BERTH_TRY(berth_cell_at(urdf, status, error));
    }

    BERTH_TRY(
        berth_cell_pose(reader, berth_yaml_find(section, "pose"), &guard->world_from_base, error));
    BERTH_TRY(read_padding(reader, section, error));
    BERTH_TRY(read_margin(section, "speckle", &guard->speckle, error));
    BERTH_TRY(berth_cell_number(section, "remember", CELL_FROM_ZERO, &guard->remember, error));
    BERTH_TRY(read_ignored(reader, berth_yaml_find(section, "ignore"), error));
    const berth_yaml_node *attached = berth_yaml_find(section, "attached");
    BERTH_TRY(berth_cell_check_list(attached, BERTH_MAX_ATTACHED - parts->attached_count, error));
    for (size_t i = 0; attached && i < attached->count; i++)
        BERTH_TRY(read_attachment(reader, attached->entries[i].value, &options,
                                  &parts->attached[parts->attached_count++], error));
    return check_measurable(parts, section, error);
}

berth_status berth_cell_read_joint_values(const cell_reader *reader, const berth_yaml_node *map,
                                          berth_joint_names *names, double *values,
                                          berth_error *error)
{
    bool has_warned = false;
    for (size_t i = 0; i < map->count; i++) {
        const berth_yaml_node *key = map->entries[i].key;
        int variable = BERTH_NO_VARIABLE;
        double value = 0;
        BERTH_TRY(
            berth_cell_at(key, berth_joint_names_take(names, key->text, &variable, error), error));
        BERTH_TRY(berth_cell_number(map, key->text, CELL_FINITE, &value, error));
        if (variable == BERTH_NO_VARIABLE)
            continue;
        values[variable] = value;
        berth_error doubt;
        if (!has_warned && berth_joint_is_doubtful(names->robot, variable, value, &doubt)) {
            berth_cell_warn(reader, key, doubt);
            has_warned = true;
        }
    }
    return BERTH_OK;
}

static berth_status open_joint_file(cell_reader *reader, const berth_yaml_node *node,
                                    const berth_yaml_node *topic, berth_error *error)
{
    const char *path = NULL;
    BERTH_TRY(berth_cell_path(reader, node, &path, error));
    if (berth_is_recording(path)) {
        const char *name = NULL;
        BERTH_TRY(berth_yaml_string(topic, &name, error));
        return berth_cell_at(node, berth_cell_read_recorded_joints(reader, path, name, error),
                             error);
    }
    if (topic)
        return berth_yaml_fail(topic, error, "%s is no recording, so it has no topics; remove this",
                               path);
    if (berth_is_live_source(path))
        return berth_cell_at(node, berth_cell_open_live_joints(reader, path, error), error);
    return berth_cell_at(
        node, berth_joints_open_table(path, &reader->options.warnings, &reader->parts, error),
        error);
}

berth_status berth_cell_read_joints(cell_reader *reader, const berth_yaml_node *section,
                                    berth_error *error)
{
    const berth_yaml_node *node = berth_yaml_find(section, "joints");
    if (node && node->kind == BERTH_YAML_SCALAR)
        return open_joint_file(reader, node, berth_yaml_find(section, "joints_topic"), error);
    if (node && node->kind == BERTH_YAML_LIST)
        return berth_yaml_fail(node, error, "expected {name: value} or a CSV file, found a list");
    berth_joint_names names = berth_joint_names_of(&reader->parts);
    double values[BERTH_MAX_JOINTS] = {0};
    if (node)
        BERTH_TRY(berth_cell_read_joint_values(reader, node, &names, values, error));
    if (berth_joint_names_check(&names, error) != BERTH_OK) {
        if (!node)
            berth_error_prefix(error, "the key 'joints' is missing");
        return berth_cell_at(node ? node : section, BERTH_ERROR_FORMAT, error);
    }
    return berth_joints_hold(values, &reader->parts, error);
}
