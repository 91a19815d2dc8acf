/* The numbers that the page may change. Each range keeps to what its option allows, whatever the
 * others are set to. */
#include "control/controller.h"
#include "scenario/simulation.h"
#include "scene/state.h"
#include "view/viewer.h"

typedef struct listing {
    view_parameter *next;
    const char *group;
} listing;

static void add(listing *list, const char *key, const char *unit, const double range[3],
                double *place)
{
    *list->next++ = (view_parameter){list->group, key, unit, range[0], range[1], range[2], place};
}

#define ADD(list, options, key, unit, ...)                                                         \
    add((list), #key, (unit), (double[]){__VA_ARGS__}, &(options)->key)

/* A live scene is read by other threads at all times, and a simulator's guard by its controller. */
static void list_obstacles(listing *list, const berth_view *view)
{
    berth_cell *cell = view->cell;
    list->group = "Obstacles";
    if (cell->parts.robot && !view->sim)
        ADD(list, &cell->parts.guard, padding, "m", 0.005, 0.15, 0.005);
    if (isfinite(cell->scene->options.thickness))
        ADD(list, &cell->scene->options, thickness, "m", 0.05, 3, 0.05);
    if (cell->parts.camera_count > 1)
        ADD(list, &cell->scene->options, clear_margin, "m", 0.005, 0.2, 0.005);
}

static void list_separation(listing *list, berth_separation *rule)
{
    list->group = "Separation";
    ADD(list, rule, human_speed, "m/s", 0, 3, 0.1);
    ADD(list, rule, robot_speed, "m/s", 0.05, 3, 0.05);
    ADD(list, rule, reaction_time, "s", 0, 1, 0.01);
    ADD(list, rule, deceleration, "m/s²", 0.1, 20, 0.1);
    ADD(list, rule, margin, "m", 0, 1, 0.01);
}

static void list_control(listing *list, berth_control_options *control)
{
    list->group = "Controller";
    if (control->law == BERTH_LAW_REPULSION) {
        ADD(list, control, repulsion_speed, "m/s", 0, 3, 0.1);
        ADD(list, control, repulsion_steepness, "", 1, 12, 0.5);
    } else if (control->law != BERTH_LAW_NONE) {
        ADD(list, control, safe_distance, "m", 0, 0.8 * control->influence, 0.01);
        ADD(list, control, approach_speed, "m/s", 0.1, 2, 0.1);
    }
    if (control->law == BERTH_LAW_FIELD)
        ADD(list, control, field_gain, "", 0, 10, 0.1);
}

static void list_field(listing *list, berth_viewer *viewer)
{
    berth_field_options *options = viewer->view.field_options;
    list->group = "Field";
    if (options) {
        ADD(list, options, voxel, "m", 0.02, 0.1, 0.005);
        ADD(list, options, support, "m", 0.05, 0.3, 0.01);
        ADD(list, options, offset, "m", 0.02, 0.15, 0.005);
    }
    ADD(list, viewer, level, "× offset", 0.2, 0.98, 0.02);
}

size_t berth_view_parameters(berth_viewer *viewer, view_parameter parameters[MAX_PARAMETERS])
{
    const berth_view *view = &viewer->view;
    listing list = {parameters, "Playback"};
    if (!view_is_live(view) && view->count > 1)
        ADD(&list, &viewer->player, speed, "×", 0.1, 4, 0.1);
    if (view->sim && view->sim->controller)
        list_control(&list, &view->sim->controller->options);
    if (view->field || (view->sim && view->sim->builder))
        list_field(&list, viewer);
    if (view->cell && !view_is_live(view))
        list_obstacles(&list, view);
    if (view->cell && view->cell->parts.robot) {
        list_separation(&list, &view->cell->parts.separation);
        list.group = "Strip";
        ADD(&list, viewer, warning, "m", 0.02, 1, 0.01);
    }
    return (size_t)(list.next - parameters);
}

static void remember(berth_viewer *viewer, const view_command *command)
{
    size_t i = 0;
    while (i < viewer->setting_count && strcmp(viewer->settings[i].key, command->key) != 0)
        i++;
    viewer->setting_count += i == viewer->setting_count;
    viewer->settings[i] = *command;
}

berth_status berth_view_set(berth_viewer *viewer, const view_command *command, berth_error *error)
{
    view_parameter list[MAX_PARAMETERS];
    const view_parameter *end = list + berth_view_parameters(viewer, list);
    const view_parameter *own = list;
    berth_cell *cell = viewer->view.cell;
    double value = command->values[0];
    while (own < end && strcmp(own->key, command->key) != 0)
        own++;
    if (own == end)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "'%s' cannot be changed here", command->key);
    if (value < own->least || value > own->most + 1e-9)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s goes from %g to %g, not %g", own->key,
                          own->least, own->most, value);
    remember(viewer, command);
    viewer->is_outdated |= own->place != &viewer->player.speed && own->place != &viewer->level &&
                           own->place != &viewer->warning;
    if (cell && own->place == &cell->parts.guard.padding)
        return berth_cell_pad_robot(cell, value, error);
    if (cell)
        berth_cell_lock_settings(cell);
    *own->place = value;
    if (cell)
        berth_cell_unlock_settings(cell);
    return BERTH_OK;
}
