#include "io/urdf_link.h"

#include "base/vec3.h"
#include "io/mesh.h"
#include "io/package.h"

typedef struct link_reader {
    const berth_urdf_options *options;
    berth_arena *arena;
    bool is_visual; /* a link's visuals are standing in for its collision geometry */
    berth_link *link;
    berth_shape *shapes; /* the link's */
} link_reader;

berth_status berth_urdf_read_origin(const berth_xml *element, berth_pose *pose, berth_error *error)
{
    const berth_xml *origin = berth_xml_child(element, "origin");
    double xyz[3] = {0};
    double rpy[3] = {0};
    BERTH_TRY(berth_xml_numbers(origin, "xyz", xyz, 3, error));
    BERTH_TRY(berth_xml_numbers(origin, "rpy", rpy, 3, error));
    berth_vec3 position = vec3(xyz[0], xyz[1], xyz[2]);
    *pose = berth_pose_from_rpy(position, vec3(rpy[0], rpy[1], rpy[2]));
    if (!berth_xml_attribute(origin, "quat_xyzw"))
        return BERTH_OK;
    double xyzw[4];
    BERTH_TRY(berth_xml_numbers(origin, "quat_xyzw", xyzw, 4, error));
    if (berth_pose_from_quaternion(position, xyzw, pose, error) != BERTH_OK)
        return berth_xml_fail_at(origin, error, BERTH_ERROR_FORMAT);
    return BERTH_OK;
}

static berth_status read_sizes(const berth_xml *element, const char *name, double *sizes,
                               size_t count, berth_error *error)
{
    const char *text = NULL;
    BERTH_TRY(berth_xml_require(element, name, &text, error));
    BERTH_TRY(berth_xml_numbers(element, name, sizes, count, error));
    for (size_t i = 0; i < count; i++)
        if (sizes[i] < 0)
            return berth_xml_fail(element, error, "<%s> %s cannot be negative", element->name,
                                  name);
    return BERTH_OK;
}

static berth_status read_primitive(const berth_xml *element, berth_shape *shape, berth_error *error)
{
    if (strcmp(element->name, "box") == 0) {
        double sides[3] = {0};
        BERTH_TRY(read_sizes(element, "size", sides, 3, error));
        shape->type = BERTH_SHAPE_BOX;
        shape->sides = vec3(sides[0], sides[1], sides[2]);
        return BERTH_OK;
    }
    if (strcmp(element->name, "sphere") == 0)
        shape->type = BERTH_SHAPE_SPHERE;
    else if (strcmp(element->name, "cylinder") == 0)
        shape->type = BERTH_SHAPE_CYLINDER;
    else if (strcmp(element->name, "capsule") == 0 || strcmp(element->name, "drake:capsule") == 0)
        shape->type = BERTH_SHAPE_CAPSULE;
    else
        return berth_xml_fail(element, error,
                              "<%s> is no shape; use box, cylinder, sphere, capsule or mesh",
                              element->name);
    if (shape->type != BERTH_SHAPE_SPHERE)
        BERTH_TRY(read_sizes(element, "length", &shape->length, 1, error));
    return read_sizes(element, "radius", &shape->radius, 1, error);
}

/* Leaves the mesh empty if it is skipped, or is missing and can be done without. */
static berth_status read_mesh(const link_reader *reader, const berth_xml *element, berth_mesh *mesh,
                              berth_error *error)
{
    const berth_urdf_options *options = reader->options;
    const char *address = NULL;
    double scale[3] = {1, 1, 1};
    BERTH_TRY(berth_xml_require(element, "filename", &address, error));
    BERTH_TRY(berth_xml_numbers(element, "scale", scale, 3, error));
    char path[PATH_MAX];
    berth_error cause;
    berth_status status = berth_package_resolve(address, element->path, options->packages,
                                                options->package_count, path, &cause);
    bool is_missing = status != BERTH_OK;
    if (!is_missing && !options->skip_meshes)
        status = berth_mesh_read(path, vec3(scale[0], scale[1], scale[2]), &options->warnings,
                                 reader->arena, mesh, &cause);
    if (status == BERTH_OK)
        return BERTH_OK;
    berth_error_prefix(
        &cause, "%s:%zu: link '%s'%s", element->path, element->line, reader->link->name,
        reader->is_visual && is_missing ? " has no <collision> and is not guarded" : "");
    if (!is_missing || !(reader->is_visual || options->skip_meshes))
        return berth_fail(error, status, "%s", cause.message);
    berth_warn(&options->warnings, "%s", cause.message);
    return BERTH_OK;
}

/* `part` is a <collision> or a <visual>. */
static berth_status add_shape(const link_reader *reader, const berth_xml *part, berth_error *error)
{
    const berth_xml *geometry = berth_xml_child(part, "geometry");
    const berth_xml *element = geometry ? geometry->first_child : NULL;
    if (!element || element->next || berth_xml_next_alike(geometry))
        return berth_xml_fail(part, error,
                              "link '%s': each <%s> needs one <geometry> with one shape in it",
                              reader->link->name, part->name);
    berth_shape shape = {.type = BERTH_SHAPE_MESH};
    BERTH_TRY(berth_urdf_read_origin(part, &shape.parent_from_shape, error));
    BERTH_TRY(strcmp(element->name, "mesh") == 0 ? read_mesh(reader, element, &shape.mesh, error)
                                                 : read_primitive(element, &shape, error));
    if (shape.type != BERTH_SHAPE_MESH || shape.mesh.triangle_count > 0)
        reader->shapes[reader->link->shape_count++] = shape;
    return BERTH_OK;
}

static berth_status read_link(link_reader *reader, const berth_xml *element, berth_error *error)
{
    berth_link *link = reader->link;
    *link = berth_link_defaults();
    BERTH_TRY(berth_xml_require(element, "name", &link->name, error));
    reader->is_visual = !berth_xml_child(element, "collision");
    const char *kind = reader->is_visual ? "visual" : "collision";
    reader->shapes = arena_array(reader->arena, berth_shape, berth_xml_count(element, kind));
    link->shapes = reader->shapes;
    if (!link->shapes)
        return berth_fail_memory(error);
    for (const berth_xml *part = berth_xml_child(element, kind); part;
         part = berth_xml_next_alike(part))
        BERTH_TRY(add_shape(reader, part, error));
    return BERTH_OK;
}

berth_status berth_urdf_read_links(const berth_xml *robot, const berth_urdf_options *options,
                                   berth_arena *arena, berth_link *links, berth_error *error)
{
    link_reader reader = {.options = options, .arena = arena, .link = links};
    char stand_ins[512] = "";
    for (const berth_xml *element = berth_xml_child(robot, "link"); element;
         element = berth_xml_next_alike(element), reader.link++) {
        BERTH_TRY(read_link(&reader, element, error));
        size_t used = strlen(stand_ins);
        if (reader.is_visual && reader.link->shape_count > 0)
            snprintf(stand_ins + used, sizeof stand_ins - used, "%s'%s'", used ? ", " : "",
                     reader.link->name);
    }
    if (stand_ins[0])
        berth_warn(&options->warnings,
                   "%s: links with no <collision> are guarded by their <visual> instead: %s",
                   robot->path, stand_ins);
    return BERTH_OK;
}
