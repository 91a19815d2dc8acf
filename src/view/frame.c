/* What changes with each step. */
#include "base/vec3.h"
#include "control/controller.h"
#include "control/risk.h"
#include "scenario/simulation.h"
#include "view/viewer.h"

static void draft_player(const berth_viewer *viewer, cJSON *root)
{
    const view_player *player = &viewer->player;
    cJSON_AddNumberToObject(root, "frame", (double)player->frame);
    cJSON_AddNumberToObject(root, "first", (double)player->first);
    cJSON_AddNumberToObject(root, "last", (double)player->last);
    cJSON_AddBoolToObject(root, "playing", player->is_playing);
    cJSON_AddBoolToObject(root, "seeking", player->is_seeking);
    cJSON_AddNumberToObject(root, "steps", (double)viewer->steps);
    cJSON_AddNumberToObject(root, "shownAt", viewer->shown_at);
}

static void draft_settings(berth_viewer *viewer, cJSON *root)
{
    view_parameter list[MAX_PARAMETERS];
    size_t count = berth_view_parameters(viewer, list);
    float *values = berth_draft_room(&viewer->draft, root, "parameters", VIEW_F32, count);
    for (size_t i = 0; values && i < count; i++)
        values[i] = (float)*list[i].place;
    if (viewer->view.cell && viewer->view.cell->parts.robot)
        cJSON_AddNumberToObject(root, "warning", viewer->warning);
    cJSON *notice = cJSON_AddObjectToObject(root, "notice");
    cJSON_AddNumberToObject(notice, "number", (double)viewer->notices);
    cJSON_AddStringToObject(notice, "text", viewer->notice.message);
    cJSON_AddBoolToObject(notice, "failed", viewer->notice_is_failure);
}

static void add_timing(cJSON *timings, const char *stage, double seconds)
{
    if (isfinite(seconds))
        cJSON_AddNumberToObject(timings, stage, round(1e6 * greater(seconds, 0)));
}

/* In microseconds. A live cell's scene is updated by its cameras' threads, outside the step. */
static void draft_timings(const berth_viewer *viewer, cJSON *root)
{
    const berth_view *view = &viewer->view;
    cJSON *timings = cJSON_AddObjectToObject(root, "timings");
    if (view_is_live(view)) {
        add_timing(timings, "Arrival to result", view->measured->latency);
    } else if (view->cell) {
        double update = berth_cell_update_duration(view->cell);
        add_timing(timings, view->sim ? "Simulation" : "Reading",
                   viewer->step_seconds - update - greater(view->seconds, 0));
        add_timing(timings, "Scene update", update);
    }
    add_timing(timings,
               view->field                     ? "Field"
               : view->map || view->height_map ? "Map"
                                               : "Clearance",
               view->seconds);
    if (view->sim && view->sim->result.ticks > 0)
        add_timing(timings, "Control tick",
                   view->sim->tally.durations[view->sim->result.ticks - 1]);
    add_timing(timings, "Copy for this page", viewer->draft_seconds);
}

static void draft_robot(view_draft *draft, const berth_view *view)
{
    const berth_cell *cell = view->cell;
    const berth_pair *nearest = &view->measured->nearest;
    cJSON *links = cJSON_AddArrayToObject(draft->root, "links");
    for (int i = 0; i < (int)berth_robot_link_count(cell->parts.robot); i++) {
        berth_pose pose = berth_pose_compose(&cell->parts.guard.world_from_base,
                                             &cell->result.base_from_links[i]);
        cJSON *item = berth_draft_item(links);
        berth_draft_pose(draft, item, "pose", &pose);
        if (berth_guard_measures_link(cell->guard, i))
            cJSON_AddNumberToObject(item, "clearance", view->measured->links[i].clearance);
    }
    if (!nearest->found)
        return;
    const berth_control_options *control =
        view->sim ? &view->sim->controller->options : &cell->parts.control;
    double speed = control->repulsion_speed * risk_at(control, nearest->clearance);
    berth_draft_vec3(draft->root, "repulsion", vec3_scale(nearest->direction, speed));
    berth_draft_text(draft->root, "nearestName",
                     berth_robot_link(cell->parts.robot, nearest->link)->name);
}

static void draft_measurement(view_draft *draft, const berth_view *view)
{
    const berth_measurement *measured = view->measured;
    cJSON *root = draft->root;
    cJSON_AddNumberToObject(root, "time", berth_cell_time(view->cell));
    cJSON_AddStringToObject(root, "status", berth_health_name(measured->health));
    berth_draft_text(root, "reason", measured->reason);
    cJSON_AddNumberToObject(root, "age", measured->age);
    if (!measured->links && !measured->loads)
        return;
    cJSON_AddNumberToObject(root, "clearance", measured->nearest.clearance);
    cJSON_AddNumberToObject(root, "foreground", measured->foreground_clearance);
    cJSON_AddNumberToObject(root, "speedScale", measured->speed_scale);
    cJSON_AddNumberToObject(root, "coverage", measured->coverage);
    if (measured->nearest.found) {
        berth_draft_vec3(root, "ownPoint", measured->nearest.robot_point);
        berth_draft_vec3(root, "obstaclePoint", measured->nearest.obstacle_point);
    }
    if (measured->links)
        draft_robot(draft, view);
    else
        berth_draft_crane(draft, view);
}

/* The world as it was when the cell's frames were exposed, so that it lines up with them. */
static void draft_truth(view_draft *draft, const berth_sim *sim)
{
    const berth_sim_script *script = &sim->scenario.script;
    const berth_sim_instant *then = berth_sim_exposure(sim, berth_cell_time(sim->cell));
    cJSON *objects = cJSON_AddArrayToObject(draft->root, "objects");
    cJSON *limbs = cJSON_AddArrayToObject(draft->root, "limbs");
    for (const berth_sim_body *actor = then->actors; actor < then->actors + then->actor_count;
         actor++) {
        if (actor->owner >= (int)script->object_count) {
            berth_draft_shape(draft, limbs, &actor->shape);
            continue;
        }
        cJSON *item = berth_draft_item(objects);
        cJSON_AddNumberToObject(item, "index", actor->owner);
        berth_draft_pose(draft, item, "pose", &actor->shape.parent_from_shape);
    }
    if (script->visit_count > 0)
        berth_draft_vec3(draft->root, "hand", sim->play.hands->fingertips);
    if (sim->controller) {
        cJSON_AddStringToObject(draft->root, "action", berth_action_name(sim->report.action));
        cJSON_AddNumberToObject(draft->root, "trueClearance", sim->state.frame_true_clearance);
    }
}

static void draft_counts(const berth_view *view, cJSON *root)
{
    if (view_map(view))
        cJSON_AddNumberToObject(root, "triangles",
                                (double)berth_map_describe(view_map(view))->triangles);
    if (view_height_map(view))
        cJSON_AddNumberToObject(
            root, "staticCells",
            (double)berth_height_map_describe(view_height_map(view))->static_cells);
    if (view->field) {
        const berth_field *field = berth_field_acquire(view->field);
        cJSON_AddNumberToObject(root, "centres", (double)berth_field_describe(field)->centres);
        berth_field_release(field);
    }
}

berth_status berth_draft_frame(berth_viewer *viewer, berth_error *error)
{
    (void)error;
    const berth_view *view = &viewer->view;
    view_draft *draft = &viewer->draft;
    draft_player(viewer, draft->root);
    draft_settings(viewer, draft->root);
    draft_timings(viewer, draft->root);
    draft_counts(view, draft->root);
    if (!view->cell) {
        cJSON_AddArrayToObject(draft->root, "cameras");
        return BERTH_OK;
    }
    draft_measurement(draft, view);
    berth_draft_cameras(viewer);
    if (view->sim)
        draft_truth(draft, view->sim);
    return BERTH_OK;
}
