/* Short ways to use the simulator's stage, which fail the test on an error. */
#ifndef BERTH_TESTS_STAGING_H
#define BERTH_TESTS_STAGING_H

#include "sim/stage.h"

#define FRAME_PERIOD (1 / 30.0)

void stage_start(berth_sim_stage *stage);

/* Without velocities. */
berth_assessment stage_assess(const berth_sim_stage *stage, double now);

/* Updates from every camera, and assesses at the same instant. */
berth_assessment stage_show(berth_sim_stage *stage, double time);

/* To all obstacles, fixtures included. */
double stage_clearance(const berth_sim_stage *stage);

berth_camera_report scene_report(berth_scene *scene, int camera, double now);

/* A person on the line from the arm to a camera, `distance` from the base, who faces the arm. */
berth_sim_person person_in_line(const berth_sim_stage *stage, int camera, double distance);

#endif
