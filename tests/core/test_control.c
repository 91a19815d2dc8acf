/* The three laws in closed loop, against true distances. */
#include "sim/truth.h"
#include "support/check.h"
#include "support/steered.h"
#include "support/trials.h"

static steered s;

static void open_with(berth_law law)
{
    berth_control_options options = berth_control_defaults();
    options.law = law;
    steered_open(&s, &options);
}

/* Square to the x axis, and seen edge on. */
static berth_shape wall_at(double x)
{
    return berth_sim_box(vec3(x, -0.6, -0.2), vec3(x + 0.05, 1, 1.2));
}

static void with_nothing_near_every_law_does_what_is_wanted(void **state)
{
    (void)state;
    const double wanted[JOINTS] = {0.3, -0.2, 0.1, 0.2, -0.4, 0.1, 1};
    const berth_twist twist = {{-0.1, 0.2, 0.1}, {0.2, 0, -0.3}};
    for (berth_law law = BERTH_LAW_FILTER; law <= BERTH_LAW_NONE; law++) {
        open_with(law);
        steered_run(&s, 0.15, NULL, wanted);
        for (int i = 0; i < JOINTS; i++)
            assert_near(s.velocities[i], wanted[i], 1e-3);
        steered_run(&s, 0.25, &twist, wanted);
        assert_near(vec3_distance(steered_twist(&s).linear, twist.linear), 0, 2e-3);
        assert_near(vec3_distance(steered_twist(&s).angular, twist.angular), 0, 5e-3);
        assert_int_equal(s.report.action, BERTH_ACTION_FOLLOWING);
        assert_int_equal(s.report.link, -1);
        steered_run(&s, 0.15, NULL, NULL);
        assert_true(steered_fastest_joint(&s) == 0);
        steered_close(&s);
    }
}

static void every_law_stops_short_of_a_wall_that_none_hits(void **state)
{
    (void)state;
    for (berth_law law = BERTH_LAW_FILTER; law <= BERTH_LAW_NONE; law++) {
        open_with(law);
        steered_add(&s, wall_at(0.72));
        steered_run(&s, 1, &(berth_twist){.linear.x = 0.3}, NULL);
        if (law == BERTH_LAW_NONE) {
            assert_true(steered_true_clearance(&s) == 0);
        } else {
            assert_between(steered_true_clearance(&s), 0.05, law == BERTH_LAW_FILTER ? 0.08 : 0.3);
            assert_int_not_equal(s.report.action, BERTH_ACTION_FOLLOWING);
        }
        steered_close(&s);
    }
}

static void the_filter_slides_along_a_wall_and_leaves_it_at_full_speed(void **state)
{
    (void)state;
    open_with(BERTH_LAW_FILTER);
    steered_add(&s, wall_at(0.63));
    steered_run(&s, 0.8, &(berth_twist){.linear = {0.3, 0, 0.15}}, NULL);
    assert_between(steered_twist(&s).linear.z, 0.13, 0.17);
    assert_between(steered_true_clearance(&s), 0.05, 0.08);
    steered_run(&s, 0.2, &(berth_twist){.linear.x = -0.3}, NULL);
    assert_near(steered_twist(&s).linear.x, -0.3, 0.005);
    assert_int_equal(s.report.action, BERTH_ACTION_FOLLOWING);
    steered_close(&s);
}

static void an_obstacles_speed_is_told_from_the_robots_own(void **state)
{
    (void)state;
    static const double speeds[] = {0, 0.3, 0.8, -0.5};
    for (size_t i = 0; i < sizeof speeds / sizeof *speeds; i++) {
        open_with(BERTH_LAW_NONE);
        steered_add(&s, wall_at(0.85 + 0.25 * speeds[i]));
        s.drift.x = -speeds[i];
        steered_run(&s, 0.3, &(berth_twist){.linear.x = 0.3}, NULL);
        assert_near(s.report.obstacle_speed, greater(speeds[i], 0), 0.08);
        steered_close(&s);
    }
}

static double least_clearance_from_ball(berth_control_options options)
{
    steered_open(&s, &options);
    steered_add(&s, berth_sim_sphere(vec3(0.5, 0, -0.1), 0.06));
    s.drift.z = 0.5;
    double least = INFINITY;
    for (int i = 0; i < 50; i++) {
        steered_run(&s, 0.02, &(berth_twist){0}, NULL);
        least = lesser(least, steered_true_clearance(&s));
    }
    steered_close(&s);
    return least;
}

static void an_arm_that_wants_to_stand_still_gives_way(void **state)
{
    (void)state;
    berth_control_options options = berth_control_defaults();
    for (options.law = BERTH_LAW_FILTER; options.law < BERTH_LAW_NONE; options.law++)
        assert_between(least_clearance_from_ball(options), 0.02, 1);
    options.law = BERTH_LAW_FILTER;
    options.max_obstacle_speed = 0;
    assert_true(least_clearance_from_ball(options) == 0);
}

static void the_tool_is_repelled_at_the_papers_speed(void **state)
{
    (void)state;
    berth_control_options options = berth_control_defaults();
    options.law = BERTH_LAW_REPULSION;
    options.aggregation = BERTH_METHOD_MIN;
    /* So that the body's shrunken limits do not hold the tool back. */
    berth_limits limits[JOINTS];
    for (int i = 0; i < JOINTS; i++)
        limits[i] = (berth_limits){-3, 3, 100, 100, 1e4};
    options.limits = limits;
    steered_open(&s, &options);
    steered_add(&s, wall_at(0.72));
    for (int i = 0; i < 3; i++) {
        steered_run(&s, 0.15, &(berth_twist){0}, NULL);
        double distance = 0.72 - steered_tool(&s).x;
        double speed = 1.5 / (1 + exp((2 * distance / 0.4 - 1) * 5));
        assert_near(steered_twist(&s).linear.x, -speed, 0.2 * speed);
    }
    steered_close(&s);
}

static void saturation_leaves_a_slow_joints_part_to_the_others(void **state)
{
    (void)state;
    berth_limits limits[JOINTS];
    for (int i = 0; i < JOINTS; i++)
        limits[i] = (berth_limits){-3, 3, 2, 15, 1500};
    limits[0].upper = 0.002;
    berth_control_options options = berth_control_defaults();
    options.law = BERTH_LAW_REPULSION;
    options.limits = limits;
    steered_open(&s, &options);
    steered_run(&s, 0.3, &(berth_twist){.linear.y = 0.1}, NULL);
    assert_near(s.velocities[0], 0, 1e-3);
    assert_near(vec3_distance(steered_twist(&s).linear, vec3(0, 0.1, 0)), 0, 2e-3);
    /* What is too fast for all of them keeps its direction. */
    steered_run(&s, 0.2, &(berth_twist){.linear.y = -20}, NULL);
    berth_vec3 velocity = steered_twist(&s).linear;
    assert_between(velocity.y / vec3_length(velocity), -1, -0.99);
    steered_close(&s);
}

static double least_gap_between_links(void)
{
    double least = INFINITY;
    for (int link = 4; link < BERTH_SIM_ARM_LINKS; link++)
        for (int other = 0; other < link - 3; other++) {
            berth_capsule far = steered_link(&s, other);
            berth_shape shape = berth_sim_capsule(far.a, far.b, far.radius);
            least = lesser(least, berth_sim_true_distance(steered_link(&s, link), &shape, 1));
        }
    return least;
}

static void the_arm_does_not_fold_into_itself(void **state)
{
    (void)state;
    const double folding[JOINTS] = {0, 2, 0, 2, 0, 1, 0};
    for (int guards = 0; guards < 2; guards++) {
        berth_control_options options = berth_control_defaults();
        options.self_collision = guards;
        steered_open(&s, &options);
        double least = INFINITY;
        for (int i = 0; i < 30; i++) {
            steered_run(&s, 0.04, NULL, folding);
            least = lesser(least, least_gap_between_links());
        }
        assert_between(least, guards ? 0.005 : 0, guards ? 0.04 : 0);
        steered_close(&s);
    }
}

static void a_body_that_is_attached_on_the_way_is_kept_clear(void **state)
{
    (void)state;
    open_with(BERTH_LAW_FILTER);
    steered_add(&s, wall_at(0.8));
    steered_run(&s, 0.02, NULL, NULL);
    berth_shape ball = berth_sim_sphere(vec3(0, 0, 0), 0.15);
    int id = 0;
    assert_ok(berth_guard_attach(s.view.guard, BERTH_SIM_ARM_LINKS - 1, &ball, &id, &error));
    s.camera_is_off = true;
    steered_run(&s, 0.02, NULL, NULL);
    assert_near(s.report.clearance, 0.8 - steered_tool(&s).x - 0.15, 0.015);
    assert_ok(berth_guard_detach(s.view.guard, id, &error));
    steered_run(&s, STEP, NULL, NULL);
    assert_near(s.report.clearance, steered_true_clearance(&s), 0.025);
    steered_close(&s);
}

/* Random wishes among balls, one of which moves. */
static void the_filter_keeps_clear_and_never_reports_too_much(void **state)
{
    (void)state;
    berth_random random = {5};
    for (int trial = 0; trial < trials(10); trial++) {
        open_with(BERTH_LAW_FILTER);
        steered_add(&s, berth_sim_sphere(vec3(0.45, 0.35, 0.5), 0.12));
        steered_add(&s, berth_sim_sphere(vec3(0.5, 0, 0.05), 0.1));
        steered_add(&s, berth_sim_sphere(vec3(0.85, 0, 0.6), 0.08));
        s.drift = vec3_scale(random_direction(&random), 0.05);
        double wanted[JOINTS];
        for (int tick = 0; tick < 750; tick++) {
            for (int i = 0; tick % 250 == 0 && i < JOINTS; i++)
                wanted[i] = random_between(&random, -2, 2);
            double command[JOINTS];
            berth_pair nearest;
            berth_tick input = steered_begin_tick(&s);
            input.wanted_velocities = wanted;
            assert_ok(berth_controller_step(s.controller, &input, command, &s.report, &error));
            assert_ok(berth_guard_clearance(s.view.guard, input.snapshot, s.joints, JOINTS,
                                            &nearest, NULL, &error));
            assert_between(s.report.clearance, lesser(nearest.clearance, 0.4) - 0.06,
                           nearest.clearance + 1e-4);
            steered_end_tick(&s, &input, command);
            assert_between(steered_true_clearance(&s), 0.035, INFINITY);
        }
        steered_close(&s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_nothing_near_every_law_does_what_is_wanted),
        cmocka_unit_test(every_law_stops_short_of_a_wall_that_none_hits),
        cmocka_unit_test(the_filter_slides_along_a_wall_and_leaves_it_at_full_speed),
        cmocka_unit_test(an_obstacles_speed_is_told_from_the_robots_own),
        cmocka_unit_test(an_arm_that_wants_to_stand_still_gives_way),
        cmocka_unit_test(the_tool_is_repelled_at_the_papers_speed),
        cmocka_unit_test(saturation_leaves_a_slow_joints_part_to_the_others),
        cmocka_unit_test(the_arm_does_not_fold_into_itself),
        cmocka_unit_test(a_body_that_is_attached_on_the_way_is_kept_clear),
        cmocka_unit_test(the_filter_keeps_clear_and_never_reports_too_much)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
