/* The `rig` of a scenario: the true crane. */
#include "base/vec3.h"
#include "scenario/scenario.h"
#include "sim/crane.h"

static berth_status read_point(const berth_yaml_node *map, const char *key, berth_vec3 *point,
                               berth_error *error)
{
    const berth_yaml_node *node = NULL;
    BERTH_TRY(berth_cell_require(map, key, &node, error));
    return berth_scenario_point(node, point, error);
}

static berth_status read_rig(berth_scenario *scenario, const berth_yaml_node *map,
                             berth_sim_crane *crane, berth_error *error)
{
    cell_reader *reader = &scenario->reader;
    const berth_yaml_node *node = NULL;
    berth_vec3 tip = {0};
    BERTH_TRY(berth_cell_check_keys(map, "foot tip moves rope sway load", error));
    BERTH_TRY(read_point(map, "foot", &crane->foot, error));
    BERTH_TRY(read_point(map, "tip", &tip, error));
    BERTH_TRY(berth_scenario_read_moves(&reader->arena, berth_yaml_find(map, "moves"), &crane->tip,
                                        error));
    BERTH_TRY(berth_cell_require(map, "rope", &node, error));
    BERTH_TRY(berth_scenario_number(map, "rope", 0.5, SCENARIO_MAX_METRES, &crane->rope, error));
    BERTH_TRY(berth_scenario_number(map, "sway", 0, 1, &crane->sway, error));

    berth_urdf_options meshes = berth_urdf_defaults();
    meshes.warnings = reader->options.warnings;
    berth_shape load = {0};
    BERTH_TRY(berth_cell_require(map, "load", &node, error));
    BERTH_TRY(berth_cell_check_keys(
        node, "xyz rpy quat_xyzw matrix sphere box cylinder capsule mesh", error));
    BERTH_TRY(berth_cell_read_shape(reader, node, &meshes, &load, error));
    berth_sim_crane_build(&scenario->script, crane, tip, &load, &reader->arena);
    return BERTH_OK;
}

berth_status berth_scenario_read_crane(berth_scenario *scenario, const berth_yaml_node *root,
                                       berth_error *error)
{
    const berth_yaml_node *rig = berth_yaml_find(root, "rig");
    const berth_yaml_node *load = berth_yaml_find(root, "load");
    if (!rig != !load)
        return berth_yaml_fail(rig ? rig : load, error,
                               "a crane needs both 'rig', which is the truth, and 'load', which "
                               "berth is told");
    BERTH_TRY(berth_cell_read_crane(&scenario->reader, root, error));
    if (!rig)
        return BERTH_OK;
    const berth_tip_parts *tip = &scenario->reader.parts.crane.tip;
    if (tip->has_box || tip->pictures)
        return berth_yaml_fail(
            berth_yaml_find(root, "crane"), error,
            "the simulator draws the tip and marks it; remove 'box' and 'pictures'");
    berth_sim_crane *crane = arena_array(&scenario->reader.arena, berth_sim_crane, 1);
    return crane ? read_rig(scenario, rig, crane, error) : berth_fail_memory(error);
}
