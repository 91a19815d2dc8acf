/* The built-in cell wired to a scene and a guard, for experiments in which the truth is known. */
#ifndef BERTH_SIM_STAGE_H
#define BERTH_SIM_STAGE_H

#include "berth/monitor.h"
#include "sim/sensor.h"
#include "sim/world.h"

#define BERTH_SIM_ACTOR_SHAPES 64

typedef struct berth_sim_stage {
    /* What berth is told, when the stage starts. At first it is all true. */
    int camera_count;
    berth_camera_options cameras[BERTH_MAX_CAMERAS];
    berth_scene_options scene_options;
    berth_guard_options guard_options; /* the base, which stands on the table, is ignored */
    bool backgrounds;                  /* each is one frame of the fixtures, without noise */

    /* What the cameras film, at any time. */
    berth_sim_world world;
    berth_sim_sensor sensor;
    double joints[BERTH_SIM_ARM_JOINTS];
    berth_shape actors[BERTH_SIM_ACTOR_SHAPES];
    size_t actor_count;

    berth_robot *arm;
    berth_scene *scene;
    berth_guard *guard;
    float *exact;                          /* of the last frame that was filmed */
    uint16_t *readings[BERTH_MAX_CAMERAS]; /* of each camera's last frame */
    uint64_t seed;                         /* for the next frame's noise */
} berth_sim_stage;

/* With perfect sensors, the world's workspace, the arm at the start of its task, and no actors. */
berth_sim_stage berth_sim_stage_of(int camera_count, int width, int height);

/* Makes a new scene and guard, in place of any before. Stop the stage even if this fails. */
berth_status berth_sim_stage_start(berth_sim_stage *stage, berth_error *error);
void berth_sim_stage_stop(berth_sim_stage *stage);

void berth_sim_stage_add_person(berth_sim_stage *stage, const berth_sim_person *person);

/* The frame borrows the camera's readings and the stage's joints. */
berth_frame berth_sim_stage_film(berth_sim_stage *stage, int camera, double time);

/* Films with every camera and updates the scene. */
berth_status berth_sim_stage_update(berth_sim_stage *stage, double time, berth_error *error);

/* Of the newest snapshot, with the default separation. `velocities` may be NULL. */
berth_status berth_sim_stage_assess(const berth_sim_stage *stage, double now,
                                    const double *velocities, berth_assessment *assessment,
                                    berth_error *error);

/* Where a link truly is. */
berth_capsule berth_sim_stage_link(const berth_sim_stage *stage, int link);

/* The true distance from the arm to the actors. The base does not count. */
double berth_sim_stage_clearance(const berth_sim_stage *stage);

#endif
