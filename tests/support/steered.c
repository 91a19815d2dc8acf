#include "support/steered.h"

#include "sim/truth.h"
#include "support/check.h"

#define TOOL_LINK (BERTH_SIM_ARM_LINKS - 1)
#define SLACK (1 + 1e-6)

void steered_open(steered *s, const berth_control_options *options)
{
    *s = (steered){.joints = {0, 0.6, 0, 1.3, 0, 1.24, 0}, .report = berth_tick_report_defaults()};
    steered_add(s, berth_sim_box(vec3(-9, 3, -9), vec3(9, 3.1, 9)));
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(240, 180);
    camera.mount_from_camera = berth_sim_look_at(vec3(0.5, -1.8, 0.5), vec3(0.5, 0, 0.5));
    assert_ok(berth_sim_arm_create(&s->arm, &error));
    guarded_open(&s->view, s->arm, &camera, NULL);
    assert_ok(berth_controller_create(s->view.guard, options, &s->controller, &error));
    berth_field_options field = berth_field_defaults();
    field.max_centres = 3000;
    if (options && options->law == BERTH_LAW_FIELD)
        assert_ok(berth_field_builder_create(&field, &s->fields, &error));
}

void steered_close(steered *s)
{
    berth_field_builder_destroy(s->fields);
    berth_controller_destroy(s->controller);
    guarded_close(&s->view);
    berth_robot_destroy(s->arm);
}

void steered_add(steered *s, berth_shape shape)
{
    s->shapes[s->shape_count++] = shape;
}

static void film(steered *s)
{
    s->view.frame.time = s->ticks * STEP;
    guarded_pose(&s->view, s->joints);
    guarded_draw(&s->view, s->shapes, s->shape_count);
    guarded_update(&s->view);
    berth_vec3 focus = steered_tool(s);
    berth_field_input input = berth_field_input_defaults();
    input.snapshot = s->view.snapshot;
    input.focus = &focus;
    input.focus_count = 1;
    if (s->fields)
        assert_ok(berth_field_build(s->fields, &input, &error));
}

berth_tick steered_begin_tick(steered *s)
{
    if (s->ticks % TICKS_PER_FRAME == 0 && !s->camera_is_off)
        film(s);
    berth_tick tick = berth_tick_defaults();
    tick.snapshot = s->view.snapshot;
    tick.field = s->fields ? berth_field_acquire(s->fields) : NULL;
    tick.now = s->ticks * STEP;
    tick.step = STEP;
    tick.joints = s->joints;
    tick.joint_count = JOINTS;
    return tick;
}

void steered_end_tick(steered *s, const berth_tick *tick, const double *command)
{
    berth_field_release(tick->field);
    for (int i = 0; i < JOINTS; i++) {
        const berth_limits *limits = berth_controller_limits(s->controller, i);
        double acceleration = (command[i] - s->velocities[i]) / STEP;
        assert_near(command[i], 0, limits->velocity * SLACK);
        assert_near(acceleration, 0, limits->acceleration * SLACK);
        assert_near((acceleration - s->accelerations[i]) / STEP, 0, limits->jerk * SLACK);
        s->accelerations[i] = acceleration;
        s->velocities[i] = command[i];
        s->joints[i] += command[i] * STEP;
        assert_between(s->joints[i], limits->lower, limits->upper);
    }
    berth_vec3 *place = &s->shapes[s->shape_count - 1].parent_from_shape.translation;
    *place = vec3_add_scaled(*place, s->drift, STEP);
    s->ticks++;
}

void steered_run(steered *s, double seconds, const berth_twist *twist, const double *velocities)
{
    for (long ticks = lround(seconds / STEP); ticks > 0; ticks--) {
        double command[JOINTS];
        berth_tick tick = steered_begin_tick(s);
        tick.wanted_twist = twist;
        tick.wanted_velocities = velocities;
        assert_ok(berth_controller_step(s->controller, &tick, command, &s->report, &error));
        steered_end_tick(s, &tick, command);
    }
}

static berth_pose pose_of(const steered *s, int link)
{
    berth_pose poses[BERTH_SIM_ARM_LINKS];
    assert_ok(berth_robot_link_poses(s->arm, s->joints, JOINTS, poses, &error));
    return poses[link];
}

berth_capsule steered_link(const steered *s, int link)
{
    berth_pose pose = pose_of(s, link);
    return berth_sim_capsule_of(berth_robot_link(s->arm, link)->shapes, &pose);
}

berth_vec3 steered_tool(const steered *s)
{
    return pose_of(s, TOOL_LINK).translation;
}

berth_twist steered_twist(const steered *s)
{
    double jacobian[6][JOINTS];
    double rows[6] = {0};
    assert_ok(berth_robot_jacobian(s->arm, s->joints, JOINTS, TOOL_LINK, vec3(0, 0, 0),
                                   &jacobian[0][0], &error));
    for (int row = 0; row < 6; row++)
        for (int i = 0; i < JOINTS; i++)
            rows[row] += jacobian[row][i] * s->velocities[i];
    return (berth_twist){{rows[0], rows[1], rows[2]}, {rows[3], rows[4], rows[5]}};
}

double steered_fastest_joint(const steered *s)
{
    double fastest = 0;
    for (int i = 0; i < JOINTS; i++)
        fastest = greater(fastest, fabs(s->velocities[i]));
    return fastest;
}

double steered_true_clearance(const steered *s)
{
    double least = INFINITY;
    for (int link = 0; link < BERTH_SIM_ARM_LINKS; link++)
        least = lesser(least,
                       berth_sim_true_distance(steered_link(s, link), s->shapes, s->shape_count));
    return least;
}
