/* The built-in cell: a room with its floor at z = 0, a table, the arm on it at x = y = 0, cameras
 * round them, and a person who walks up, reaches towards the arm and steps back. */
#ifndef BERTH_SIM_WORLD_H
#define BERTH_SIM_WORLD_H

#include "berth/scene.h"
#include "sim/arm.h"
#include "sim/person.h"
#include "sim/render.h"

#define BERTH_SIM_PERIOD 10.0 /* seconds after which the arm and the person repeat */
#define BERTH_SIM_FIXTURES 10

/* What does not move. Change any field to vary the cell. */
typedef struct berth_sim_world {
    berth_intrinsics intrinsics;
    berth_pose world_from_camera[BERTH_MAX_CAMERAS]; /* the first n are well spread, for any n */
    berth_shape fixtures[BERTH_SIM_FIXTURES];        /* floor, walls, table top, legs */
    berth_pose world_from_base;
    berth_vec3 workspace_min, workspace_max; /* holds the person and the table, not the room */
} berth_sim_world;

/* What moves, at one instant. */
typedef struct berth_sim_moment {
    double joints[BERTH_SIM_ARM_JOINTS], velocities[BERTH_SIM_ARM_JOINTS];
    berth_pose base_from_links[BERTH_SIM_ARM_LINKS];
    berth_shape person[BERTH_SIM_PERSON_SHAPES];
} berth_sim_moment;

/* With cameras of the given size. */
berth_sim_world berth_sim_world_of(int width, int height);

berth_sim_person berth_sim_visitor(double time);

/* `arm` is from berth_sim_arm_create(), here and below. */
berth_sim_moment berth_sim_moment_at(const berth_robot *arm, double time);

/* One camera's exact view, into width x height floats. With no moment: of the fixtures alone. */
berth_raster berth_sim_world_draw(const berth_sim_world *world, const berth_robot *arm,
                                  const berth_sim_moment *moment, int camera, float *depth);

/* The true distance from the arm to shapes, such as the person. The base does not count. */
double berth_sim_world_clearance(const berth_sim_world *world, const berth_robot *arm,
                                 const berth_sim_moment *moment, const berth_shape *shapes,
                                 size_t shape_count);

#endif
