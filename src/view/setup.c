/* What a page needs only once: names, shapes, and what it can show and do. */
#include "scenario/simulation.h"
#include "view/viewer.h"

static void draft_robot(view_draft *draft, const berth_cell *cell)
{
    const berth_cell_parts *parts = &cell->parts;
    cJSON *links = cJSON_AddArrayToObject(draft->root, "links");
    for (int i = 0; i < (int)berth_robot_link_count(parts->robot); i++) {
        const berth_link *link = berth_robot_link(parts->robot, i);
        cJSON *item = berth_draft_item(links);
        cJSON_AddStringToObject(item, "name", link->name);
        cJSON *shapes = cJSON_AddArrayToObject(item, "shapes");
        for (size_t k = 0; k < link->shape_count; k++)
            berth_draft_shape(draft, shapes, &link->shapes[k]);
        for (size_t k = 0; k < parts->attached_count; k++)
            if (parts->attached[k].link == i)
                berth_draft_shape(draft, shapes, &parts->attached[k].shape);
    }
}

static void draft_cell(view_draft *draft, berth_cell *cell)
{
    cJSON *cameras = cJSON_AddArrayToObject(draft->root, "cameras");
    for (int i = 0; i < (int)berth_cell_camera_count(cell); i++) {
        cJSON *item = berth_draft_item(cameras);
        cJSON_AddStringToObject(item, "name", berth_cell_camera_name(cell, i));
        cJSON_AddBoolToObject(item, "placeable", berth_view_may_place(cell, i));
        cJSON_AddBoolToObject(item, "moves",
                              berth_cell_camera_link(cell, i) ||
                                  berth_cell_camera_info(cell, i)->has_poses);
    }
    cJSON_AddBoolToObject(draft->root, "canAlign", berth_view_may_align(cell));
    cJSON_AddNumberToObject(draft->root, "maxAge", cell->parts.scene.max_age);
    if (cell->parts.robot)
        draft_robot(draft, cell);
    if (cell->crane)
        berth_draft_crane_setup(draft, cell);
}

/* Meshes among the actors are sent here, so that a frame only needs their poses. */
static void draft_truth(view_draft *draft, const berth_sim_script *script)
{
    cJSON *fixtures = cJSON_AddArrayToObject(draft->root, "fixtures");
    for (size_t i = 0; i < script->fixture_count; i++)
        berth_draft_shape(draft, fixtures, &script->fixtures[i].shape);
    cJSON *objects = cJSON_AddArrayToObject(draft->root, "objects");
    for (size_t i = 0; i < script->object_count; i++)
        berth_draft_shape(draft, objects, &script->objects[i].body.shape);
}

berth_status berth_draft_setup(berth_viewer *viewer, berth_error *error)
{
    (void)error;
    const berth_view *view = &viewer->view;
    cJSON *root = viewer->draft.root;
    berth_draft_text(root, "title", viewer->options.title);
    berth_draft_text(root, "cellPath", view->sim ? NULL : viewer->options.cell_path);
    cJSON_AddBoolToObject(root, "live", view_is_live(view));
    cJSON_AddBoolToObject(root, "readOnly", !viewer->board.takes_commands);
    cJSON_AddBoolToObject(root, "hasField", view->field || (view->sim && view->sim->builder));
    cJSON_AddBoolToObject(root, "hasMap", view_map(view) != NULL);
    cJSON_AddBoolToObject(root, "hasHeights", view_height_map(view) != NULL);
    if (view->cell)
        draft_cell(&viewer->draft, view->cell);
    else
        cJSON_AddArrayToObject(root, "cameras");
    if (view->sim)
        draft_truth(&viewer->draft, &view->sim->scenario.script);
    view_parameter list[MAX_PARAMETERS];
    size_t count = berth_view_parameters(viewer, list);
    cJSON *parameters = cJSON_AddArrayToObject(root, "parameters");
    for (const view_parameter *own = list; own < list + count; own++) {
        cJSON *item = berth_draft_item(parameters);
        cJSON_AddStringToObject(item, "group", own->group);
        cJSON_AddStringToObject(item, "key", own->key);
        cJSON_AddStringToObject(item, "unit", own->unit);
        berth_draft_vec3(item, "range", (berth_vec3){own->least, own->most, own->step});
    }
    return BERTH_OK;
}
