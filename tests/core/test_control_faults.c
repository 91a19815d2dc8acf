/* When a controller brakes, what it refuses, and its rows for other solvers. */
#include "support/check.h"
#include "support/steered.h"

#include <string.h>

#define BRAKING_TICKS 50 /* from 1 rad/s, at the default limits */

static steered s;
static const double cruising[JOINTS] = {1, -0.3, 0, 0, 0, 0, -0.5};

static void open_cruising(berth_law law)
{
    berth_control_options options = berth_control_defaults();
    options.law = law;
    steered_open(&s, &options);
    steered_run(&s, 0.1, NULL, cruising);
}

static void every_law_brakes_for_a_stale_camera_and_goes_on_after_it(void **state)
{
    (void)state;
    for (berth_law law = BERTH_LAW_FILTER; law < BERTH_LAW_NONE; law++) {
        open_cruising(law);
        s.camera_is_off = true;
        steered_run(&s, 0.2 + BRAKING_TICKS * STEP, NULL, cruising);
        assert_int_equal(s.report.action, BERTH_ACTION_UNHEALTHY);
        assert_int_equal(s.report.health, BERTH_HEALTH_STALE);
        assert_true(steered_fastest_joint(&s) == 0);
        s.camera_is_off = false;
        steered_run(&s, 0.15, NULL, cruising);
        assert_near(s.velocities[0], 1, 1e-3);
        steered_close(&s);
    }
}

static void an_arm_inside_a_shadow_brakes(void **state)
{
    (void)state;
    open_cruising(BERTH_LAW_FILTER);
    steered_add(&s, berth_sim_sphere(vec3(0.5, -0.9, 0.45), 0.05));
    steered_run(&s, (TICKS_PER_FRAME + BRAKING_TICKS) * STEP, NULL, cruising);
    assert_int_equal(s.report.action, BERTH_ACTION_INFEASIBLE);
    assert_true(s.report.clearance == 0 && steered_fastest_joint(&s) == 0);
    steered_close(&s);
}

/* Returns words of the message that it must cause, or NULL after the last fault. */
static const char *spoil(berth_tick *tick, int fault)
{
    static const double not_numbers[JOINTS] = {0, 0, NAN};
    static const berth_twist wild = {.angular.y = INFINITY};
    switch (fault) {
    case 0:
        return tick->joints = not_numbers, "joint 'joint3' has the value nan";
    case 1:
        return tick->wanted_velocities = not_numbers, "wanted velocity of joint 2";
    case 2:
        return tick->wanted_twist = &wild, "twist is not finite";
    case 3:
        return tick->step = 0, "time step is 0";
    case 4:
        return tick->step = -1, "time step is -1";
    case 5:
        return tick->now = NAN, "time is nan";
    case 6:
        return tick->snapshot = NULL, "snapshot";
    case 7:
        return tick->joints = NULL, "got 0 joint values";
    case 8:
        return tick->joint_count = JOINTS + 1, "but got 8";
    default:
        return NULL;
    }
}

static void bad_input_gives_a_status_and_a_braking_command(void **state)
{
    (void)state;
    open_cruising(BERTH_LAW_FILTER);
    for (int fault = 0; spoil(&(berth_tick){0}, fault); fault++) {
        for (int i = 0; i < BRAKING_TICKS; i++) {
            double command[JOINTS + 1] = {[JOINTS] = 7};
            berth_tick tick = steered_begin_tick(&s);
            tick.wanted_velocities = cruising;
            const char *words = spoil(&tick, fault);
            assert_fails(berth_controller_step(s.controller, &tick, command, &s.report, &error),
                         BERTH_ERROR_ARGUMENT, words);
            assert_int_equal(s.report.action, BERTH_ACTION_REFUSED);
            assert_true(command[JOINTS] == (tick.joint_count > JOINTS ? 0 : 7));
            steered_end_tick(&s, &tick, command);
        }
        assert_true(steered_fastest_joint(&s) == 0);
        steered_run(&s, 0.1, NULL, cruising);
        assert_near(s.velocities[0], 1, 1e-9);
    }
    steered_close(&s);
}

static void a_twist_out_of_reach_ends_at_rest_and_the_arm_can_come_back(void **state)
{
    (void)state;
    for (berth_law law = BERTH_LAW_FILTER; law <= BERTH_LAW_REPULSION; law++) {
        berth_control_options options = berth_control_defaults();
        options.law = law;
        steered_open(&s, &options);
        steered_run(&s, 1.2, &(berth_twist){.linear.x = 0.3}, NULL);
        assert_int_equal(s.report.action, BERTH_ACTION_SINGULAR);
        assert_true(steered_fastest_joint(&s) == 0);
        double reach = steered_tool(&s).x;
        steered_run(&s, 1, &(berth_twist){.linear.x = -0.2}, NULL);
        assert_between(reach - steered_tool(&s).x, 0.1, 0.2);
        assert_int_equal(s.report.action, BERTH_ACTION_FOLLOWING);
        steered_close(&s);
    }
}

static void a_straight_arm_that_should_shorten_stays_still_and_says_so(void **state)
{
    (void)state;
    steered_open(&s, NULL);
    memset(s.joints, 0, sizeof s.joints);
    steered_run(&s, 0.1, &(berth_twist){.linear.z = -0.3}, NULL);
    assert_int_equal(s.report.action, BERTH_ACTION_SINGULAR);
    assert_near(steered_fastest_joint(&s), 0, 1e-9);
    steered_close(&s);
}

static void a_reset_takes_over_a_moving_arm(void **state)
{
    (void)state;
    steered_open(&s, NULL);
    memcpy(s.velocities, cruising, sizeof cruising);
    assert_fails(berth_controller_reset(s.controller, cruising, 6, &error), BERTH_ERROR_ARGUMENT,
                 "but got 6");
    assert_ok(berth_controller_reset(s.controller, cruising, JOINTS, &error));
    steered_run(&s, STEP, NULL, cruising);
    assert_memory_equal(s.velocities, cruising, sizeof cruising);
    steered_close(&s);
}

/* How far a small turn of one joint moves a world point of a link. */
static berth_vec3 motion_of(int link, berth_vec3 point, int joint, double turn)
{
    berth_pose before[BERTH_SIM_ARM_LINKS];
    berth_pose after[BERTH_SIM_ARM_LINKS];
    double joints[JOINTS];
    memcpy(joints, s.joints, sizeof joints);
    joints[joint] += turn;
    assert_ok(berth_robot_link_poses(s.arm, s.joints, JOINTS, before, &error));
    assert_ok(berth_robot_link_poses(s.arm, joints, JOINTS, after, &error));
    return vec3_sub(pose_apply(&after[link], pose_unapply(&before[link], point)), point);
}

static void check_row(const berth_damper *damper)
{
    for (int joint = 0; joint < JOINTS; joint++) {
        berth_vec3 motion = motion_of(damper->link, damper->robot_point, joint, 1e-6);
        if (damper->other_link >= 0)
            motion =
                vec3_sub(motion, motion_of(damper->other_link, damper->robot_point, joint, 1e-6));
        assert_near(damper->row[joint], -vec3_dot(damper->direction, motion) / 1e-6, 1e-5);
    }
}

static void the_rows_are_the_rates_at_which_the_pairs_close(void **state)
{
    (void)state;
    steered_open(&s, NULL);
    steered_add(&s, berth_sim_box(vec3(0.625, -0.6, -0.2), vec3(0.7, 1, 1.2)));
    berth_tick tick = steered_begin_tick(&s);
    double lower[JOINTS];
    double upper[JOINTS];
    assert_ok(berth_controller_constrain(s.controller, &tick, lower, upper, &s.report, &error));
    assert_true(lower[0] == -2 && upper[0] == 2);
    const berth_damper *damper = NULL;
    int own = 0;
    int retreats = 0;
    for (size_t i = 0; (damper = berth_controller_damper(s.controller, i)); i++) {
        check_row(damper);
        own += damper->other_link >= 0;
        retreats += damper->retreat < 0;
        assert_true(damper->limit == greater(damper->retreat, 0));
        if (damper->other_link < 0)
            assert_near(damper->limit, greater(damper->clearance - 0.05, 0) / 0.25, 1e-9);
    }
    assert_true(own > 0 && retreats > 0);
    tick.step = 0;
    assert_fails(berth_controller_constrain(s.controller, &tick, lower, upper, &s.report, &error),
                 BERTH_ERROR_ARGUMENT, "time step");
    assert_true(upper[0] == 0 && berth_controller_damper_count(s.controller) == 0);
    steered_close(&s);
}

static void assert_refused(berth_control_options options, const char *words)
{
    berth_controller *made = s.controller;
    assert_fails(berth_controller_create(s.view.guard, &options, &made, &error),
                 BERTH_ERROR_ARGUMENT, words);
    assert_null(made);
}

#define ASSERT_REFUSED(field, value, words)                                                        \
    do {                                                                                           \
        berth_control_options options = berth_control_defaults();                                  \
        options.field = (value);                                                                   \
        assert_refused(options, (words));                                                          \
    } while (0)

static void options_that_make_no_sense_are_refused(void **state)
{
    (void)state;
    steered_open(&s, NULL);
    ASSERT_REFUSED(law, (berth_law)4, "no law 4");
    ASSERT_REFUSED(tool, "gripper", "no link 'gripper'");
    ASSERT_REFUSED(tool, "base", "no joint moves");
    ASSERT_REFUSED(tool_point.y, NAN, "tool_point");
    ASSERT_REFUSED(max_jerk, 0, "max_jerk is 0");
    ASSERT_REFUSED(safe_distance, 0.3, "above safe_distance");
    ASSERT_REFUSED(field_gain, -1, "field_gain is -1");
    ASSERT_REFUSED(size, 3, "_defaults()");
    steered_close(&s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_law_brakes_for_a_stale_camera_and_goes_on_after_it),
        cmocka_unit_test(an_arm_inside_a_shadow_brakes),
        cmocka_unit_test(bad_input_gives_a_status_and_a_braking_command),
        cmocka_unit_test(a_twist_out_of_reach_ends_at_rest_and_the_arm_can_come_back),
        cmocka_unit_test(a_straight_arm_that_should_shorten_stays_still_and_says_so),
        cmocka_unit_test(a_reset_takes_over_a_moving_arm),
        cmocka_unit_test(the_rows_are_the_rates_at_which_the_pairs_close),
        cmocka_unit_test(options_that_make_no_sense_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
