/* A scenario file's top level, its robot and its task. */
#include "base/vec3.h"
#include "io/path.h"
#include "io/suggest.h"
#include "scenario/scenario.h"
#include "sim/world.h"

static berth_status load(const char *name, berth_yaml **yaml, berth_error *error)
{
    berth_suggestion suggestion = {.typed = name};
    for (size_t i = 0; berth_scenario_name(i); i++) {
        if (strcmp(name, berth_scenario_name(i)) == 0)
            return berth_yaml_parse_first(name, span_of(berth_scenario_text(i)), yaml, error);
        berth_suggestion_offer(&suggestion, span_of(berth_scenario_name(i)));
    }
    if (berth_path_exists(name) || strpbrk(name, "./"))
        return berth_yaml_read(name, yaml, error);
    return berth_fail(error, BERTH_ERROR_FILE, "there is no scenario or file '%s'; %s",
                      berth_span_excerpt(span_of(name)).text, berth_suggestion_advice(&suggestion));
}

static berth_status read_timing(berth_scenario *scenario, const berth_yaml_node *root,
                                double given_duration, berth_error *error)
{
    const berth_yaml_node *node = NULL;
    double duration = 0;
    BERTH_TRY(berth_cell_require(root, "duration", &node, error));
    BERTH_TRY(berth_scenario_time(root, "duration", &duration, error));
    if (duration == 0)
        return berth_yaml_fail(node, error, "nothing would happen; give seconds above 0");
    duration = given_duration > 0 ? given_duration : duration;
    scenario->frame_count = (size_t)greater(round(duration * BERTH_SIM_FRAME_RATE), 1);
    BERTH_TRY(berth_scenario_number(root, "latency", 0, 1, &scenario->latency, error));
    BERTH_TRY(
        berth_scenario_number(root, "control_rate", 50, 2000, &scenario->control_rate, error));
    const berth_yaml_node *variation = berth_yaml_find(root, "variation");
    BERTH_TRY(berth_cell_check_keys(variation, "shift delay", error));
    BERTH_TRY(berth_scenario_number(variation, "shift", 0, 10, &scenario->shift, error));
    return berth_scenario_time(variation, "delay", &scenario->delay, error);
}

static void gather_parts(berth_scenario *scenario)
{
    const berth_cell_parts *told = &scenario->reader.parts;
    berth_sim_script *script = &scenario->script;
    berth_arena *arena = &scenario->reader.arena;
    int link_count = (int)berth_robot_link_count(told->robot);
    size_t count = told->attached_count;
    for (int link = 0; link < link_count; link++)
        count += berth_robot_link(told->robot, link)->shape_count;
    script->parts = arena_array(arena, berth_sim_body, count);
    if (!script->parts)
        return;
    for (int link = 0; link < link_count; link++)
        for (size_t i = 0; i < berth_robot_link(told->robot, link)->shape_count; i++)
            script->parts[script->part_count++] =
                berth_sim_body_of(&berth_robot_link(told->robot, link)->shapes[i], link, arena);
    for (size_t i = 0; i < told->attached_count; i++)
        script->parts[script->part_count++] =
            berth_sim_body_of(&told->attached[i].shape, told->attached[i].link, arena);
}

/* Joints that are not named start at 0, or as near to it as they may. */
static berth_status read_posture(berth_scenario *scenario, const berth_yaml_node *map,
                                 berth_error *error)
{
    const berth_robot *robot = scenario->script.robot;
    BERTH_TRY(berth_yaml_expect(map, BERTH_YAML_MAP, error));
    berth_joint_names names = berth_joint_names_of(&scenario->reader.parts);
    if (map)
        BERTH_TRY(
            berth_cell_read_joint_values(&scenario->reader, map, &names, scenario->joints, error));
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++) {
        const berth_variable *joint = berth_robot_variable(robot, i);
        const berth_yaml_node *node = berth_yaml_find(map, joint->name);
        double allowed = clamp(scenario->joints[i], joint->lower, joint->upper);
        if (node && allowed != scenario->joints[i])
            return berth_yaml_fail(node, error, "the joint only goes from %g to %g", joint->lower,
                                   joint->upper);
        scenario->joints[i] = allowed;
    }
    return BERTH_OK;
}

static berth_status read_robot(berth_scenario *scenario, const berth_yaml_node *section,
                               bool has_room, berth_error *error)
{
    berth_cell_parts *told = &scenario->reader.parts;
    if (!berth_yaml_find(section, "urdf")) {
        BERTH_TRY(berth_sim_arm_create(&told->robot, error));
        berth_sim_arm_ready(scenario->joints, &scenario->control.tool_point);
    }
    if (has_room)
        told->guard.world_from_base = berth_sim_world_of(1, 1).world_from_base;
    BERTH_TRY(berth_cell_read_robot(&scenario->reader, section, error));
    scenario->script.robot = told->robot;
    scenario->script.world_from_base = told->guard.world_from_base;
    scenario->script.link_ignored = told->guard.link_ignored;
    gather_parts(scenario);
    return read_posture(scenario, berth_yaml_find(section, "joints"), error);
}

static berth_status read_task(berth_scenario *scenario, const berth_yaml_node *section,
                              berth_error *error)
{
    berth_sim_task *task = &scenario->task;
    const berth_yaml_node *path = NULL;
    if (section && !scenario->script.robot)
        return berth_yaml_fail(section, error, "there is no robot to do it; add a 'robot' section");
    BERTH_TRY(berth_cell_check_keys(section, "path speed pause", error));
    if (section)
        BERTH_TRY(berth_cell_require(section, "path", &path, error));
    BERTH_TRY(berth_cell_check_list(path, SCENARIO_MAX_ITEMS, error));
    task->point_count = path ? path->count : 0;
    task->points = arena_array(&scenario->reader.arena, berth_vec3, task->point_count + 1);
    if (!task->points)
        return berth_fail_memory(error);
    for (size_t i = 0; path && i < path->count; i++)
        BERTH_TRY(berth_scenario_point(path->entries[i].value, &task->points[i], error));
    BERTH_TRY(berth_scenario_number(section, "speed", SCENARIO_MIN_SPEED, SCENARIO_MAX_SPEED,
                                    &task->speed, error));
    return berth_scenario_time(section, "pause", &task->pause, error);
}

berth_status berth_scenario_read(const char *name, const berth_sim_options *options,
                                 berth_scenario *scenario, berth_error *error)
{
    *scenario = (berth_scenario){.reader.options = berth_cell_defaults(),
                                 .control = berth_control_defaults(),
                                 .task.speed = 0.25,
                                 .latency = 0.04,
                                 .control_rate = 500,
                                 .shift = 0.02,
                                 .delay = 1};
    cell_reader *reader = &scenario->reader;
    berth_cell_parts_init(&reader->parts);
    reader->options.warnings = options->warnings;
    BERTH_TRY(load(name, &reader->yaml, error));
    const berth_yaml_node *root = berth_yaml_root(reader->yaml);
    const berth_yaml_node *robot = berth_yaml_find(root, "robot");
    const berth_yaml_node *cameras = NULL;
    bool has_room = true;
    BERTH_TRY(berth_cell_read_options(reader, root, error));
    BERTH_TRY(
        berth_cell_check_keys(root,
                              "version duration latency control_rate variation room cameras "
                              "robot control task objects people obstacles separation field map "
                              "rig load crane height_map",
                              error));
    BERTH_TRY(read_timing(scenario, root, options->duration, error));
    BERTH_TRY(berth_yaml_bool(berth_yaml_find(root, "room"), &has_room, error));
    if (robot)
        BERTH_TRY(read_robot(scenario, robot, has_room, error));
    BERTH_TRY(berth_cell_read_control(reader, berth_yaml_find(root, "control"), &scenario->control,
                                      error));
    BERTH_TRY(read_task(scenario, berth_yaml_find(root, "task"), error));
    BERTH_TRY(berth_cell_require(root, "cameras", &cameras, error));
    BERTH_TRY(berth_scenario_read_cameras(scenario, cameras, options->cameras, error));
    BERTH_TRY(
        berth_scenario_read_objects(scenario, berth_yaml_find(root, "objects"), has_room, error));
    BERTH_TRY(berth_scenario_read_crane(scenario, root, error));
    BERTH_TRY(berth_scenario_read_people(scenario, berth_yaml_find(root, "people"), error));
    for (size_t i = 0; options->hand_speed > 0 && i < scenario->script.visit_count; i++)
        scenario->script.visits[i].hand_speed = options->hand_speed;
    return reader->arena.failed ? berth_fail_memory(error) : BERTH_OK;
}
