/* A URDF's structure: its joints, and the checks on the file as a whole. */
#include "base/sized.h"
#include "base/vec3.h"
#include "io/number.h"
#include "io/urdf_link.h"
#include "io/urdf_text.h"

void berth_urdf_options_init(berth_urdf_options *value, size_t size)
{
    berth_urdf_options defaults = {0};
    berth_sized_init(value, size, &defaults, sizeof defaults);
}

/* In the file's order, past the inside of blocks that are for other programs. */
static const berth_xml *next_element(const berth_xml *element)
{
    bool is_foreign =
        berth_span_is_one_of(span_of(element->name), "gazebo transmission ros2_control");
    if (element->first_child && !is_foreign)
        return element->first_child;
    while (element && !element->next)
        element = element->parent;
    return element ? element->next : NULL;
}

/* Read as it is, a xacro file would silently lose the links that its macros make. */
static berth_status refuse_xacro(const berth_xml *robot, berth_error *error)
{
    for (const berth_xml *element = robot; element; element = next_element(element)) {
        const char *sign =
            span_starts_with(span_of(element->name), "xacro:") ? element->name : NULL;
        for (const char **pair = element->attributes; *pair && !sign; pair += 2)
            if (strstr(pair[1], "${") || strstr(pair[1], "$("))
                sign = pair[1];
        if (sign)
            return berth_xml_fail(element, error,
                                  "\"%s\" is xacro, not plain URDF; expand the file first with: "
                                  "xacro %s > robot.urdf",
                                  berth_span_excerpt(span_of(sign)).text, robot->path);
    }
    return BERTH_OK;
}

static berth_status read_type(const berth_xml *element, berth_joint *joint, berth_error *error)
{
    /* In the order of berth_joint_type. */
    static const char *const types[] = {"fixed",     "revolute", "continuous",
                                        "prismatic", "planar",   "floating"};
    const char *type = NULL;
    BERTH_TRY(berth_xml_require(element, "type", &type, error));
    for (joint->type = 0; joint->type <= BERTH_JOINT_FLOATING; joint->type++)
        if (strcmp(type, types[joint->type]) == 0)
            return BERTH_OK;
    return berth_xml_fail(element, error,
                          "joint '%s' has the unknown type '%s'; use revolute, continuous, "
                          "prismatic, fixed, planar or floating",
                          joint->name, type);
}

static berth_status read_link_name(const berth_xml *element, const char *role, const char **link,
                                   berth_error *error)
{
    const berth_xml *child = berth_xml_child(element, role);
    if (!child)
        return berth_xml_fail(element, error, "joint '%s' needs <%s link=\"...\"/>",
                              berth_xml_attribute(element, "name"), role);
    return berth_xml_require(child, "link", link, error);
}

/* Unlike other numbers, a limit may be infinite. */
static berth_status read_limit(const berth_xml *limit, const char *name, double *value,
                               berth_error *error)
{
    const char *text = berth_xml_attribute(limit, name);
    if (text && berth_number_parse(berth_span_trim(span_of(text)), value) && isinf(*value))
        return BERTH_OK;
    return berth_xml_numbers(limit, name, value, 1, error);
}

/* Exporters write an empty range, or a velocity of 0, where there is no limit. */
static berth_status read_limits(const berth_xml *limit, berth_joint *joint, berth_error *error)
{
    double lower = 0;
    double upper = 0;
    double velocity = 0;
    BERTH_TRY(read_limit(limit, "lower", &lower, error));
    BERTH_TRY(read_limit(limit, "upper", &upper, error));
    BERTH_TRY(read_limit(limit, "velocity", &velocity, error));
    if (lower < upper) {
        joint->lower = lower;
        joint->upper = upper;
    }
    if (velocity > 0)
        joint->max_velocity = velocity;
    return BERTH_OK;
}

static berth_status read_joint(const berth_xml *element, berth_joint *joint, berth_error *error)
{
    *joint = berth_joint_defaults();
    BERTH_TRY(berth_xml_require(element, "name", &joint->name, error));
    BERTH_TRY(read_type(element, joint, error));
    BERTH_TRY(read_link_name(element, "parent", &joint->parent, error));
    BERTH_TRY(read_link_name(element, "child", &joint->child, error));
    BERTH_TRY(berth_urdf_read_origin(element, &joint->parent_from_joint, error));
    if (joint->type == BERTH_JOINT_FIXED)
        return BERTH_OK;
    double axis[3] = {1, 0, 0};
    BERTH_TRY(berth_xml_numbers(berth_xml_child(element, "axis"), "xyz", axis, 3, error));
    joint->axis = vec3(axis[0], axis[1], axis[2]);
    BERTH_TRY(read_limits(berth_xml_child(element, "limit"), joint, error));
    const berth_xml *mimic = berth_xml_child(element, "mimic");
    if (mimic)
        BERTH_TRY(berth_xml_require(mimic, "joint", &joint->mimic, error));
    BERTH_TRY(berth_xml_numbers(mimic, "multiplier", &joint->multiplier, 1, error));
    return berth_xml_numbers(mimic, "offset", &joint->offset, 1, error);
}

/* The messages of berth_robot_create() start with "link 'NAME'" or "joint 'NAME'". */
static const berth_xml *find_culprit(const berth_xml *robot, const berth_error *error)
{
    const berth_xml *culprit = robot;
    for (const berth_xml *element = robot->first_child; element && error; element = element->next) {
        const char *name = berth_xml_attribute(element, "name");
        char start[sizeof error->message];
        snprintf(start, sizeof start, "%s '%s'", element->name, name ? name : "");
        if (span_starts_with(span_of(error->message), start))
            culprit = element;
    }
    return culprit;
}

static berth_status load(const char *path, const char *text, const berth_urdf_options *options,
                         berth_arena *arena, berth_robot **robot, berth_error *error)
{
    const berth_xml *root = NULL;
    BERTH_TRY(berth_xml_read(path, text, arena, &root, error));
    if (strcmp(root->name, "robot") != 0)
        return berth_xml_fail(root, error, "starts with <%s>, not <robot>; give a URDF file",
                              root->name);
    BERTH_TRY(refuse_xacro(root, error));
    size_t link_count = berth_xml_count(root, "link");
    size_t joint_count = berth_xml_count(root, "joint");
    berth_link *links = arena_array(arena, berth_link, link_count);
    berth_joint *joints = arena_array(arena, berth_joint, joint_count);
    if (!links || !joints)
        return berth_fail_memory(error);
    const berth_xml *element = berth_xml_child(root, "joint");
    for (size_t i = 0; element; i++, element = berth_xml_next_alike(element))
        BERTH_TRY(read_joint(element, &joints[i], error));
    BERTH_TRY(berth_urdf_read_links(root, options, arena, links, error));

    berth_status status = berth_robot_create(links, link_count, joints, joint_count, robot, error);
    if (status == BERTH_OK)
        return BERTH_OK;
    const berth_xml *culprit = find_culprit(root, error);
    return berth_xml_fail_at(culprit, error,
                             status == BERTH_ERROR_ARGUMENT ? BERTH_ERROR_FORMAT : status);
}

berth_status berth_urdf_parse(const char *path, const char *text, const berth_urdf_options *options,
                              berth_robot **robot, berth_error *error)
{
    if (!path || !robot)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the path or the result is NULL");
    *robot = NULL;
    berth_urdf_options chosen = berth_urdf_defaults();
    BERTH_TRY(berth_sized_read(&chosen, options, 0, "berth_urdf_options", error));
    berth_arena arena = {0};
    berth_status status = load(path, text, &chosen, &arena, robot, error);
    berth_arena_free(arena);
    return status;
}

berth_status berth_urdf_load(const char *path, const berth_urdf_options *options,
                             berth_robot **robot, berth_error *error)
{
    return berth_urdf_parse(path, NULL, options, robot, error);
}
