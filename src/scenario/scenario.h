/* Reading a scenario file. */
#ifndef BERTH_SCENARIO_SCENARIO_H
#define BERTH_SCENARIO_SCENARIO_H

#include "berth/sim.h"
#include "pipeline/cell_file.h"
#include "sim/task.h"

#define SCENARIO_MAX_SECONDS 3600
#define SCENARIO_MAX_ITEMS 256 /* in each list */
#define SCENARIO_MAX_METRES 1000
#define SCENARIO_MIN_SPEED 0.001
#define SCENARIO_MAX_SPEED 5
#define SCENARIO_TOOL (-2) /* for a link, until the controller has chosen its tool */

typedef struct berth_scenario {
    cell_reader reader; /* what berth is told; its arena holds all the rest too */
    berth_sim_script script;
    berth_sim_task task;
    berth_control_options control;
    double joints[BERTH_MAX_JOINTS]; /* before the tool goes to its first point */
    bool has_background[BERTH_MAX_CAMERAS];
    size_t frame_count;
    double latency, control_rate;
    double shift, delay; /* by which the seed varies the actors */
} berth_scenario;

/* Release its reader afterwards, also if this fails. */
berth_status berth_scenario_read(const char *name, const berth_sim_options *options,
                                 berth_scenario *scenario, berth_error *error);

/* The stamp of a frame, in whole microseconds so that files hold it exactly. */
double berth_scenario_frame_time(size_t frame);

/* Sections (read_cameras.c, read_actors.c). They come after the robot and its control. */

/* `ring`, unless it is 0, takes the place of the list. */
berth_status berth_scenario_read_cameras(berth_scenario *scenario, const berth_yaml_node *list,
                                         int ring, berth_error *error);
berth_status berth_scenario_read_objects(berth_scenario *scenario, const berth_yaml_node *list,
                                         bool has_room, berth_error *error);
berth_status berth_scenario_read_people(berth_scenario *scenario, const berth_yaml_node *list,
                                        berth_error *error);
berth_status berth_scenario_read_moves(berth_arena *arena, const berth_yaml_node *list,
                                       berth_sim_object *object, berth_error *error);

/* `rig`, which is the true crane, and what berth is told of it (read_rig.c). After the cameras. */
berth_status berth_scenario_read_crane(berth_scenario *scenario, const berth_yaml_node *root,
                                       berth_error *error);

/* Values (read_values.c). An absent key or a NULL node leaves the result as it is. */

berth_status berth_scenario_number(const berth_yaml_node *map, const char *key, double least,
                                   double most, double *value, berth_error *error);
berth_status berth_scenario_point(const berth_yaml_node *node, berth_vec3 *point,
                                  berth_error *error);
/* Seconds, or {frame: N}. */
berth_status berth_scenario_time(const berth_yaml_node *map, const char *key, double *time,
                                 berth_error *error);
berth_status berth_scenario_period(const berth_yaml_node *map, const char *from, const char *until,
                                   berth_sim_period *period, berth_error *error);

#endif
