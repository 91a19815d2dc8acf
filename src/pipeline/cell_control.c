/* The `control` section of a cell file or a scenario. */
#include "pipeline/cell_file.h"

#include <math.h>

#define LONGEST_STOP 0.4 /* seconds; with slower joints, the default dampers begin too late */

static berth_status read_joint_limits(const berth_robot *robot, const berth_yaml_entry *entry,
                                      berth_limits *limits, berth_error *error)
{
    const berth_yaml_node *map = entry->value;
    int variable = berth_robot_find_variable(robot, entry->key->text);
    if (variable < 0)
        return berth_yaml_fail(entry->key, error,
                               "no joint '%s' moves by itself; 'berth info' lists a URDF's joints",
                               berth_span_excerpt(span_of(entry->key->text)).text);
    berth_limits *own = &limits[variable];
    BERTH_TRY(berth_cell_check_keys(map, "lower upper velocity acceleration jerk", error));
    BERTH_TRY(berth_cell_number(map, "lower", CELL_FINITE, &own->lower, error));
    BERTH_TRY(berth_cell_number(map, "upper", CELL_FINITE, &own->upper, error));
    if (own->lower > own->upper)
        return berth_yaml_fail(map, error, "'lower' (%g) must not be above 'upper' (%g)",
                               own->lower, own->upper);
    BERTH_TRY(berth_cell_number(map, "velocity", CELL_POSITIVE, &own->velocity, error));
    BERTH_TRY(berth_cell_number(map, "acceleration", CELL_POSITIVE, &own->acceleration, error));
    return berth_cell_number(map, "jerk", CELL_POSITIVE, &own->jerk, error);
}

static berth_limits usual_limits(const berth_variable *joint, const berth_control_options *control)
{
    return (berth_limits){joint->lower, joint->upper,
                          fmin(joint->max_velocity, control->max_velocity),
                          control->max_acceleration, control->max_jerk};
}

/* What `limits` leaves out comes from the robot and from the limits for all joints. */
static berth_status read_limits(cell_reader *reader, const berth_yaml_node *map,
                                berth_control_options *control, berth_error *error)
{
    if (!map || map->kind == BERTH_YAML_NULL)
        return BERTH_OK;
    BERTH_TRY(berth_yaml_expect(map, BERTH_YAML_MAP, error));
    const berth_robot *robot = reader->parts.robot;
    berth_limits *limits = arena_array(&reader->arena, berth_limits, BERTH_MAX_JOINTS);
    if (!limits)
        return berth_fail_memory(error);
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++)
        limits[i] = usual_limits(berth_robot_variable(robot, i), control);
    for (size_t i = 0; i < map->count; i++)
        BERTH_TRY(read_joint_limits(robot, &map->entries[i], limits, error));
    control->limits = limits;
    return BERTH_OK;
}

static berth_status read_numbers(const berth_yaml_node *section, berth_control_options *control,
                                 berth_error *error)
{
    const struct {
        const char *key;
        cell_range range;
        double *value;
    } numbers[] = {
        {"turn_weight", CELL_FROM_ZERO, &control->turn_weight},
        {"max_velocity", CELL_POSITIVE, &control->max_velocity},
        {"max_acceleration", CELL_POSITIVE, &control->max_acceleration},
        {"max_jerk", CELL_POSITIVE, &control->max_jerk},
        {"influence", CELL_POSITIVE, &control->influence},
        {"safe_distance", CELL_FROM_ZERO, &control->safe_distance},
        {"approach_speed", CELL_POSITIVE, &control->approach_speed},
        {"max_obstacle_speed", CELL_FROM_ZERO, &control->max_obstacle_speed},
        {"repulsion_radius", CELL_POSITIVE, &control->repulsion_radius},
        {"repulsion_speed", CELL_POSITIVE, &control->repulsion_speed},
        {"repulsion_steepness", CELL_POSITIVE, &control->repulsion_steepness},
        {"field_gain", CELL_FROM_ZERO, &control->field_gain},
        {"field_damping", CELL_POSITIVE, &control->field_damping},
    };
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        BERTH_TRY(
            berth_cell_number(section, numbers[i].key, numbers[i].range, numbers[i].value, error));
    if (control->safe_distance >= control->influence)
        return berth_yaml_fail(section, error,
                               "'safe_distance' (%g) must be below 'influence' (%g)",
                               control->safe_distance, control->influence);
    return BERTH_OK;
}

/* From full speed. */
static double stopping_time(berth_limits limits)
{
    double deceleration = fmin(limits.acceleration, sqrt(limits.jerk * limits.velocity));
    return limits.velocity / deceleration + deceleration / limits.jerk;
}

static void warn_of_slow_stops(const cell_reader *reader, const berth_yaml_node *section,
                               const berth_control_options *control)
{
    const berth_robot *robot = reader->parts.robot;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++) {
        const berth_variable *joint = berth_robot_variable(robot, i);
        double time =
            stopping_time(control->limits ? control->limits[i] : usual_limits(joint, control));
        if (!(time > LONGEST_STOP))
            continue;
        berth_error line;
        berth_error_set(
            &line,
            "joint '%s' needs %.2f s to stop from full speed; with over %g s, the robot "
            "can run into what it sees, so lower its velocity limit",
            joint->name, time, LONGEST_STOP);
        berth_cell_warn(reader, section, line);
        return;
    }
}

berth_status berth_cell_read_control(cell_reader *reader, const berth_yaml_node *section,
                                     berth_control_options *control, berth_error *error)
{
    if (!section)
        return BERTH_OK;
    if (!reader->parts.robot)
        return berth_yaml_fail(section, error, "there is no robot to steer; add a 'robot' section");
    BERTH_TRY(berth_cell_check_keys(
        section,
        "controller tool tool_point turn_weight max_velocity max_acceleration max_jerk limits "
        "influence safe_distance approach_speed max_obstacle_speed self_collision "
        "repulsion_radius repulsion_speed repulsion_steepness aggregation field_gain field_damping",
        error));
    int law = (int)control->law; /* the words are in the order of their enums */
    int aggregation = (int)control->aggregation;
    BERTH_TRY(berth_cell_choice(berth_yaml_find(section, "controller"),
                                "filter repulsion field none", &law, error));
    BERTH_TRY(berth_cell_choice(berth_yaml_find(section, "aggregation"), "min mean hybrid",
                                &aggregation, error));
    control->law = (berth_law)law;
    control->aggregation = (berth_method)aggregation;

    const berth_yaml_node *tool = berth_yaml_find(section, "tool");
    int link = 0;
    if (tool) {
        BERTH_TRY(berth_cell_link(reader, tool, &link, error));
        control->tool = berth_robot_link(reader->parts.robot, link)->name;
    }
    BERTH_TRY(berth_cell_vec3(berth_yaml_find(section, "tool_point"), &control->tool_point, error));
    BERTH_TRY(berth_yaml_bool(berth_yaml_find(section, "self_collision"), &control->self_collision,
                              error));
    BERTH_TRY(read_numbers(section, control, error));
    BERTH_TRY(read_limits(reader, berth_yaml_find(section, "limits"), control, error));
    warn_of_slow_stops(reader, section, control);
    return BERTH_OK;
}
