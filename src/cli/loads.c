#include "loads.h"

static void add_vec3(cJSON *record, const char *key, const berth_vec3 *vector)
{
    cJSON_AddItemToObject(record, key, vector ? cli_json_vec3(*vector) : cJSON_CreateNull());
}

static void add_danger(cJSON *record, const berth_load_report *load)
{
    cJSON_AddNumberToObject(record, "warning", load->warning);
    cJSON_AddNumberToObject(record, "time_to_contact", load->time_to_contact);
    cJSON_AddNumberToObject(record, "collision_probability", load->collision_probability);
}

static cJSON *to_record(const berth_load_report *load)
{
    const berth_pose *pose = &load->shape.parent_from_shape;
    bool is_box = load->placed && load->shape.type == BERTH_SHAPE_BOX;
    cJSON *record = cJSON_CreateObject();
    cJSON_AddStringToObject(record, "name", load->name);
    add_vec3(record, "position", load->placed ? &pose->translation : NULL);
    cJSON_AddNumberToObject(record, "yaw",
                            load->placed ? atan2(pose->rotation[1][0], pose->rotation[0][0]) : NAN);
    add_vec3(record, "box", is_box ? &load->shape.sides : NULL);
    add_vec3(record, "velocity", load->placed ? &load->velocity : NULL);
    cJSON_AddNumberToObject(record, "clearance", load->clearance);
    cJSON_AddNumberToObject(record, "live_clearance", load->live_clearance);
    cJSON_AddNumberToObject(record, "map_clearance", load->map_clearance);
    add_vec3(record, "load_point", load->found ? &load->load_point : NULL);
    add_vec3(record, "obstacle_point", load->found ? &load->obstacle_point : NULL);
    add_danger(record, load);
    return record;
}

void cli_add_loads(cJSON *record, const berth_cell *cell, const berth_measurement *result)
{
    berth_load_report worst = {.time_to_contact = INFINITY};
    cJSON *loads = cJSON_CreateArray();
    for (size_t i = 0; i < berth_cell_load_count(cell); i++) {
        const berth_load_report *load = &result->loads[i];
        worst.warning = load->warning > worst.warning ? load->warning : worst.warning;
        worst.time_to_contact = fmin(worst.time_to_contact, load->time_to_contact);
        worst.collision_probability =
            fmax(worst.collision_probability, load->collision_probability);
        cJSON_AddItemToArray(loads, to_record(load));
    }
    add_danger(record, &worst);
    add_vec3(record, "tip", result->tip);
    const berth_rectangle *box = result->tip_box;
    cJSON_AddItemToObject(
        record, "tip_box",
        box ? cJSON_CreateDoubleArray((double[]){box->x, box->y, box->width, box->height}, 4)
            : cJSON_CreateNull());
    cJSON_AddItemToObject(record, "loads", loads);
}

cli_style cli_warning_style(const cJSON *warning)
{
    return warning->valueint > 0 ? CLI_BAD : CLI_GOOD;
}

int cli_save_tip(const berth_cell *cell, const char *path)
{
    berth_error error;
    if (!berth_cell_tracker(cell))
        return cli_fail("%s: not written: the tip was never marked; give it a 'box'", path);
    return cli_check(berth_tracker_save(berth_cell_tracker(cell), path, &error), &error);
}
