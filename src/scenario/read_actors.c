/* The `objects` and `people` of a scenario. */
#include "base/vec3.h"
#include "scenario/scenario.h"
#include "sim/world.h"

#define HAND_SPEED 0.5

berth_status berth_scenario_read_moves(berth_arena *arena, const berth_yaml_node *list,
                                       berth_sim_object *object, berth_error *error)
{
    BERTH_TRY(berth_cell_check_list(list, SCENARIO_MAX_ITEMS, error));
    object->move_count = list ? list->count : 0;
    object->moves = arena_array(arena, berth_sim_move, object->move_count);
    if (!object->moves)
        return berth_fail_memory(error);
    for (size_t i = 0; list && i < list->count; i++) {
        const berth_yaml_node *entry = list->entries[i].value;
        const berth_yaml_node *node = NULL;
        berth_sim_move *move = &object->moves[i];
        double rests_from = move->during.from = i > 0 ? move[-1].during.until : 0;
        BERTH_TRY(berth_cell_check_keys(entry, "to from until", error));
        BERTH_TRY(berth_cell_require(entry, "until", &node, error));
        BERTH_TRY(berth_cell_require(entry, "to", &node, error));
        BERTH_TRY(berth_scenario_point(node, &move->to, error));
        BERTH_TRY(berth_scenario_period(entry, "from", "until", &move->during, error));
        if (move->during.from < rests_from)
            return berth_yaml_fail(entry, error, "the move before lasts until %g s; start after it",
                                   rests_from);
    }
    return BERTH_OK;
}

static berth_status read_object(berth_scenario *scenario, const berth_yaml_node *entry,
                                berth_error *error)
{
    cell_reader *reader = &scenario->reader;
    berth_sim_script *script = &scenario->script;
    berth_urdf_options meshes = berth_urdf_defaults();
    meshes.warnings = reader->options.warnings;
    berth_shape shape = {0};
    berth_sim_object object = {.exists.until = INFINITY};
    BERTH_TRY(berth_yaml_expect(entry, BERTH_YAML_MAP, error));
    BERTH_TRY(berth_cell_check_keys(
        entry, "xyz rpy quat_xyzw matrix sphere box cylinder capsule mesh appears vanishes moves",
        error));
    BERTH_TRY(berth_cell_read_shape(reader, entry, &meshes, &shape, error));
    BERTH_TRY(berth_scenario_period(entry, "appears", "vanishes", &object.exists, error));
    BERTH_TRY(
        berth_scenario_read_moves(&reader->arena, berth_yaml_find(entry, "moves"), &object, error));
    object.body = berth_sim_body_of(&shape, (int)script->object_count, &reader->arena);
    if (object.move_count == 0 && object.exists.from == 0 && isinf(object.exists.until))
        script->fixtures[script->fixture_count++] = object.body;
    else
        script->objects[script->object_count++] = object;
    return BERTH_OK;
}

berth_status berth_scenario_read_objects(berth_scenario *scenario, const berth_yaml_node *list,
                                         bool has_room, berth_error *error)
{
    berth_sim_script *script = &scenario->script;
    berth_arena *arena = &scenario->reader.arena;
    BERTH_TRY(berth_cell_check_list(list, SCENARIO_MAX_ITEMS, error));
    size_t count = list ? list->count : 0;
    script->fixtures = arena_array(arena, berth_sim_body, BERTH_SIM_FIXTURES + count);
    script->objects = arena_array(arena, berth_sim_object, count);
    if (arena->failed)
        return berth_fail_memory(error);
    berth_sim_world room = berth_sim_world_of(1, 1);
    for (size_t i = 0; has_room && i < BERTH_SIM_FIXTURES; i++)
        script->fixtures[script->fixture_count++] = berth_sim_body_of(&room.fixtures[i], 0, arena);
    for (size_t i = 0; i < count; i++)
        BERTH_TRY(read_object(scenario, list->entries[i].value, error));
    return BERTH_OK;
}

static berth_status read_spot(const berth_yaml_node *node, berth_vec3 *spot, berth_error *error)
{
    double xy[2] = {spot->x, spot->y};
    BERTH_TRY(berth_yaml_numbers(node, xy, 2, error));
    *spot = vec3(xy[0], xy[1], 0);
    if (node && vec3_length(*spot) > SCENARIO_MAX_METRES)
        return berth_yaml_fail(node, error, "this is over %d m away; give metres",
                               SCENARIO_MAX_METRES);
    return BERTH_OK;
}

/* A point, a link, or the word "tool". */
static berth_status read_target(const berth_scenario *scenario, const berth_yaml_node *node,
                                berth_sim_visit *visit, berth_error *error)
{
    if (node->kind != BERTH_YAML_SCALAR)
        return berth_scenario_point(node, &visit->target, error);
    if (!scenario->script.robot || strcmp(node->text, "tool") != 0)
        return berth_cell_link(&scenario->reader, node, &visit->link, error);
    visit->link = SCENARIO_TOOL;
    visit->target = scenario->control.tool_point;
    return BERTH_OK;
}

static berth_status read_person(const berth_scenario *scenario, const berth_yaml_node *entry,
                                berth_sim_visit *visit, berth_error *error)
{
    const berth_yaml_node *node = NULL;
    *visit = (berth_sim_visit){
        .reaches.until = SCENARIO_MAX_SECONDS, .link = -1, .hand_speed = HAND_SPEED};
    BERTH_TRY(
        berth_cell_check_keys(entry, "stands comes_from reaches from until hand_speed", error));
    BERTH_TRY(berth_cell_require(entry, "stands", &node, error));
    BERTH_TRY(read_spot(node, &visit->stands, error));
    visit->comes_from = visit->stands;
    BERTH_TRY(read_spot(berth_yaml_find(entry, "comes_from"), &visit->comes_from, error));
    BERTH_TRY(berth_cell_require(entry, "reaches", &node, error));
    BERTH_TRY(read_target(scenario, node, visit, error));
    BERTH_TRY(berth_scenario_period(entry, "from", "until", &visit->reaches, error));
    return berth_scenario_number(entry, "hand_speed", SCENARIO_MIN_SPEED, SCENARIO_MAX_SPEED,
                                 &visit->hand_speed, error);
}

berth_status berth_scenario_read_people(berth_scenario *scenario, const berth_yaml_node *list,
                                        berth_error *error)
{
    berth_sim_script *script = &scenario->script;
    BERTH_TRY(berth_cell_check_list(list, SCENARIO_MAX_ITEMS, error));
    size_t count = script->visit_count = list ? list->count : 0;
    script->visits = arena_array(&scenario->reader.arena, berth_sim_visit, count);
    if (!script->visits)
        return berth_fail_memory(error);
    for (size_t i = 0; i < count; i++)
        BERTH_TRY(read_person(scenario, list->entries[i].value, &script->visits[i], error));
    return BERTH_OK;
}
