/* Writing a run as a cell that `berth run` replays. */
#ifndef BERTH_SCENARIO_EXPORT_H
#define BERTH_SCENARIO_EXPORT_H

#include "scenario/simulation.h"

#define EXPORT_ROBOT_FILE "robot.urdf"
#define EXPORT_MESH_FOLDER "meshes"

/* These three do nothing unless the folder is set. The second follows each step of the cell. */
berth_status berth_sim_export_start(berth_sim *sim, berth_error *error);
berth_status berth_sim_export_frame(berth_sim *sim, berth_error *error);
berth_status berth_sim_export_finish(berth_sim *sim, berth_error *error);

void berth_sim_export_release(sim_export *export);

/* Writes a file within the folder, and frees the text. */
berth_status berth_sim_export_text(const berth_sim *sim, const char *name, berth_buffer *text,
                                   berth_error *error);

/* The URDF and its meshes, with the attached bodies as part of their links (export_robot.c). */
berth_status berth_sim_export_robot(const berth_sim *sim, berth_error *error);

/* Adds the sections `load`, `crane` and `height_map`, as far as the scenario has them
 * (export_crane.c). */
void berth_sim_export_crane(const berth_sim *sim, berth_buffer *text);

#endif
