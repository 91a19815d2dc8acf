/* The kinds of value that all sections of a scenario share. */
#include "base/vec3.h"
#include "scenario/scenario.h"

double berth_scenario_frame_time(size_t frame)
{
    return round((double)frame * 1e6 / BERTH_SIM_FRAME_RATE) / 1e6;
}

berth_status berth_scenario_number(const berth_yaml_node *map, const char *key, double least,
                                   double most, double *value, berth_error *error)
{
    const berth_yaml_node *node = berth_yaml_find(map, key);
    BERTH_TRY(berth_yaml_number(node, value, error));
    if (node && (*value < least || *value > most))
        return berth_yaml_fail(node, error, "expected a number from %g to %g, found %g", least,
                               most, *value);
    return BERTH_OK;
}

berth_status berth_scenario_point(const berth_yaml_node *node, berth_vec3 *point,
                                  berth_error *error)
{
    BERTH_TRY(berth_cell_vec3(node, point, error));
    if (node && vec3_length(*point) > SCENARIO_MAX_METRES)
        return berth_yaml_fail(node, error, "this is over %d m away; give metres",
                               SCENARIO_MAX_METRES);
    return BERTH_OK;
}

berth_status berth_scenario_time(const berth_yaml_node *map, const char *key, double *time,
                                 berth_error *error)
{
    const berth_yaml_node *node = berth_yaml_find(map, key);
    if (!node || node->kind != BERTH_YAML_MAP)
        return berth_scenario_number(map, key, 0, SCENARIO_MAX_SECONDS, time, error);
    int frame = 0;
    BERTH_TRY(berth_cell_check_keys(node, "frame", error));
    BERTH_TRY(berth_cell_require(node, "frame", &node, error));
    BERTH_TRY(
        berth_yaml_integer(node, 0, SCENARIO_MAX_SECONDS * BERTH_SIM_FRAME_RATE, &frame, error));
    *time = berth_scenario_frame_time((size_t)frame);
    return BERTH_OK;
}

berth_status berth_scenario_period(const berth_yaml_node *map, const char *from, const char *until,
                                   berth_sim_period *period, berth_error *error)
{
    BERTH_TRY(berth_scenario_time(map, from, &period->from, error));
    BERTH_TRY(berth_scenario_time(map, until, &period->until, error));
    if (period->until <= period->from)
        return berth_yaml_fail(map, error, "'%s' (%g s) must be later than '%s' (%g s)", until,
                               period->until, from, period->from);
    return BERTH_OK;
}
