/* The built-in arm under a controller, before one exact camera. Every tick checks the limits. */
#ifndef BERTH_TESTS_STEERED_H
#define BERTH_TESTS_STEERED_H

#include "base/vec3.h"
#include "berth/control.h"
#include "sim/arm.h"
#include "support/guarded.h"

#define JOINTS BERTH_SIM_ARM_JOINTS
#define STEP 0.002
#define TICKS_PER_FRAME 16

typedef struct steered {
    berth_robot *arm;
    guarded view;
    berth_controller *controller;
    berth_field_builder *fields; /* for that law only */
    berth_shape shapes[4];       /* the first is a wall far behind the arm */
    size_t shape_count;
    berth_vec3 drift; /* the velocity of the last shape */
    bool camera_is_off;

    int ticks;
    double joints[JOINTS], velocities[JOINTS], accelerations[JOINTS];
    berth_tick_report report;
} steered;

/* The base is at the origin, the tool points down at (0.52, 0, 0.38), and the camera looks along y.
 * `options` may be NULL. */
void steered_open(steered *s, const berth_control_options *options);
void steered_close(steered *s);

void steered_add(steered *s, berth_shape shape);

/* Films if a frame is due, and gives a tick that wants nothing. */
berth_tick steered_begin_tick(steered *s);

/* Checks the command against the limits, and moves the arm and the last shape by one step. */
void steered_end_tick(steered *s, const berth_tick *tick, const double *command);

/* Either wish may be NULL. */
void steered_run(steered *s, double seconds, const berth_twist *twist, const double *velocities);

berth_capsule steered_link(const steered *s, int link);
berth_vec3 steered_tool(const steered *s);
berth_twist steered_twist(const steered *s);
double steered_fastest_joint(const steered *s);
double steered_true_clearance(const steered *s);

#endif
