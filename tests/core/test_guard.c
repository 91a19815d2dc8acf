/* The guard's queries, on the built-in arm. */
#include "berth/monitor.h"
#include "sim/arm.h"
#include "support/check.h"
#include "support/guarded.h"
#include "support/trials.h"

#define JOINTS BERTH_SIM_ARM_JOINTS
#define LINKS BERTH_SIM_ARM_LINKS
#define TIP (LINKS - 1)
#define MOST_PAIRS 128

static const double upright[JOINTS];

static int make_arm(void **state)
{
    berth_robot *arm = NULL;
    berth_status status = berth_sim_arm_create(&arm, NULL);
    *state = arm;
    return (int)status;
}

static int destroy_arm(void **state)
{
    berth_robot_destroy(*state);
    return 0;
}

/* The arm stands upright, and the camera looks at it from 2 m along its x axis. */
static void open_arm(guarded *g, const berth_robot *arm, const berth_guard_options *options)
{
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(160, 120);
    camera.mount_from_camera = berth_sim_look_at(vec3(2, 0, 0.7), vec3(0, 0, 0.7));
    if (options)
        camera.mount_from_camera =
            berth_pose_compose(&options->world_from_base, &camera.mount_from_camera);
    guarded_open(g, arm, &camera, options);
    guarded_pose(g, upright);
}

static size_t pairs_of(const guarded *g, double radius, berth_pair *pairs, size_t capacity)
{
    size_t count = 0;
    assert_ok(berth_guard_pairs(g->guard, g->snapshot, g->joints, JOINTS, radius, pairs, capacity,
                                &count, &error));
    return count;
}

static void show_random_balls(guarded *g, berth_random *random)
{
    double joints[JOINTS];
    berth_shape balls[3];
    for (int i = 0; i < JOINTS; i++)
        joints[i] = random_between(random, -1.5, 1.5);
    for (int i = 0; i < 3; i++) {
        berth_vec3 centre = random_in_box(random, vec3(-0.8, -0.8, 0.1), vec3(0.3, 0.8, 1.3));
        balls[i] = berth_sim_sphere(pose_apply(&g->world_from_base, centre), 0.1);
    }
    guarded_pose(g, joints);
    guarded_show(g, balls, 3);
}

/* Counts the derivatives that were compared and are not 0. */
static int check_gradients(guarded *g)
{
    const double step = 1e-3;
    berth_pair links[LINKS];
    double gradients[LINKS][JOINTS];
    guarded_clearance(g, links);
    assert_ok(
        berth_guard_gradients(g->guard, g->joints, JOINTS, links, LINKS, gradients[0], &error));
    int compared = 0;
    for (int joint = 0; joint < JOINTS; joint++) {
        berth_pair moved[2][LINKS];
        double value = g->joints[joint];
        for (int side = 0; side < 2; side++) {
            g->joints[joint] = value + (side ? step : -step);
            guarded_clearance(g, moved[side]);
        }
        g->joints[joint] = value;
        for (int i = 0; i < LINKS; i++) {
            if (!links[i].found || links[i].gap < 0.02)
                continue;
            /* Where the nearest pair changes, the slope lies between those on the two sides. */
            double before = (links[i].gap - moved[0][i].gap) / step;
            double after = (moved[1][i].gap - links[i].gap) / step;
            assert_between(gradients[i][joint], fmin(before, after) - 0.01,
                           fmax(before, after) + 0.01);
            compared += fabs(before - after) < 0.01 && fabs(after) > 0.05;
        }
    }
    return compared;
}

static void gradients_match_finite_differences(void **state)
{
    berth_random random = {1};
    berth_guard_options options = berth_guard_defaults();
    options.world_from_base = random_pose(&random, 100);
    guarded g;
    open_arm(&g, *state, &options);
    int compared = 0;
    for (int i = 0; i < 2 + trials(8); i++) {
        show_random_balls(&g, &random);
        compared += check_gradients(&g);
    }
    assert_true(compared >= 10);
    guarded_close(&g);
}

static void all_queries_agree_on_the_nearest_pair(void **state)
{
    berth_random random = {2};
    guarded g;
    open_arm(&g, *state, NULL);
    for (int i = 0; i < trials(30); i++) {
        show_random_balls(&g, &random);
        berth_pair links[LINKS];
        berth_pair whole = guarded_clearance(&g, links);
        assert_true(whole.found && whole.clearance == links[whole.link].clearance);
        assert_near(guarded_clearance(&g, NULL).clearance, whole.clearance, 5e-5);
        berth_pair pairs[MOST_PAIRS];
        size_t count = pairs_of(&g, 0.4, pairs, MOST_PAIRS);
        assert_true(count < MOST_PAIRS);
        for (int link = 0; link < LINKS; link++) {
            double least = 0.4;
            for (size_t k = 0; k < count; k++)
                least = pairs[k].link == link ? fmin(least, pairs[k].gap) : least;
            assert_near(least, fmin(links[link].gap, 0.4), 5e-5);
            assert_true(links[link].clearance >= whole.clearance);
        }
        for (size_t k = 0; k < count; k++)
            assert_between(pairs[k].gap, k > 0 ? pairs[k - 1].gap : 0, 0.4);
        berth_pair few[3];
        assert_int_equal(pairs_of(&g, 0.4, few, 3), count < 3 ? count : 3);
        for (size_t k = 0; k < 3 && k < count; k++)
            assert_near(few[k].gap, pairs[k].gap, 5e-5);
    }
    guarded_close(&g);
}

static void a_link_between_two_walls_gets_a_pair_for_each(void **state)
{
    const berth_shape walls[] = {berth_sim_box(vec3(-1, 0.2, -1), vec3(1, 0.3, 2)),
                                 berth_sim_box(vec3(-1, -0.4, -1), vec3(1, -0.3, 2))};
    guarded g;
    open_arm(&g, *state, NULL);
    berth_pair whole = guarded_show(&g, walls, 2);
    berth_pair pairs[MOST_PAIRS];
    size_t count = pairs_of(&g, 0.35, pairs, MOST_PAIRS);
    assert_near(pairs[0].clearance, whole.clearance, 5e-5);
    bool sides[LINKS][2] = {{false}};
    for (size_t k = 0; k < count; k++) {
        bool left = pairs[k].obstacle_point.y > 0;
        assert_near(pairs[k].obstacle_point.y, left ? 0.2 : -0.3, 0.02);
        assert_between(pairs[k].direction.y * (left ? -1 : 1), 0.9, 1);
        sides[pairs[k].link][left] = true;
    }
    for (int link = 0; link < LINKS; link++)
        assert_true(sides[link][0] && sides[link][1]);
    assert_int_equal(pairs_of(&g, whole.gap - 0.001, pairs, MOST_PAIRS), 0);
    guarded_close(&g);
}

static void an_attached_body_is_removed_and_measured_until_it_is_detached(void **state)
{
    guarded g;
    open_arm(&g, *state, NULL);
    berth_vec3 tip = g.world_from_links[TIP].translation;
    const berth_shape shapes[] = {berth_sim_sphere(vec3_add(tip, vec3(0, 0.7, 0)), 0.1),
                                  berth_sim_capsule(tip, vec3_add(tip, vec3(0, 0.4, 0)), 0.03)};
    berth_pose tip_from_world = berth_pose_inverse(&g.world_from_links[TIP]);
    berth_shape tool = shapes[1];
    tool.parent_from_shape = berth_pose_compose(&tip_from_world, &tool.parent_from_shape);
    double bare = guarded_show(&g, shapes, 1).clearance;
    assert_near(guarded_show(&g, shapes, 2).clearance, 0, 0);

    int id = -1;
    assert_ok(berth_guard_attach(g.guard, TIP, &tool, &id, &error));
    berth_pair nearest = guarded_show(&g, shapes, 2);
    assert_int_equal(nearest.link, TIP);
    assert_near(nearest.clearance, 0.165, 0.02);
    assert_ok(berth_guard_detach(g.guard, id, &error));
    assert_near(guarded_clearance(&g, NULL).clearance, bare, 1e-5);
    assert_near(guarded_show(&g, shapes, 2).clearance, 0, 0);
    assert_fails(berth_guard_detach(g.guard, id, &error), BERTH_ERROR_ARGUMENT, "no attached body");

    for (int i = 0; i < BERTH_MAX_ATTACHED; i++)
        assert_ok(berth_guard_attach(g.guard, TIP, &tool, &id, &error));
    assert_fails(berth_guard_attach(g.guard, TIP, &tool, NULL, &error), BERTH_ERROR_LIMIT, "32");
    assert_near(guarded_show(&g, shapes, 2).clearance, nearest.clearance, 5e-5);
    guarded_close(&g);
}

static void an_ignored_link_is_removed_but_not_measured(void **state)
{
    const bool ignored[LINKS] = {true};
    const berth_shape ground = berth_sim_box(vec3(-1, -1, -1), vec3(1, 1, 0));
    berth_guard_options options = berth_guard_defaults();
    for (int ignores = 0; ignores < 2; ignores++) {
        guarded g;
        options.link_ignored = ignores ? ignored : NULL;
        open_arm(&g, *state, &options);
        berth_pair links[LINKS];
        berth_pair pairs[MOST_PAIRS];
        assert_false(guarded_show(&g, NULL, 0).found);
        assert_int_equal(guarded_show(&g, &ground, 1).link, ignores);
        assert_int_equal(guarded_clearance(&g, links).clearance > 0, ignores);
        assert_int_equal(links[0].found, !ignores);
        assert_int_equal(berth_guard_measures_link(g.guard, 0), !ignores);
        assert_true(pairs_of(&g, 1, pairs, MOST_PAIRS) > 0);
        assert_int_equal(pairs[0].link, ignores);
        guarded_close(&g);
    }
}

/* Joints come at 100 Hz, up to 0.1 s after the frame, and the shoulder turns at 1 rad/s. */
static berth_health show_late_frame(guarded *g, double stamp)
{
    double joints[JOINTS] = {BERTH_PI / 2};
    for (int tick = 0; tick <= 30; tick++) {
        joints[1] = tick / 100.0;
        assert_ok(berth_guard_add_joints(g->guard, 1.7e9 + tick / 100.0, joints, JOINTS, &error));
    }
    joints[1] = stamp;
    guarded_pose(g, joints);
    g->frame.joints = NULL;
    g->frame.time = 1.7e9 + stamp;
    berth_shape wall = berth_sim_box(vec3(-2, -9, -9), vec3(-1, 9, 9));
    guarded_show(g, &wall, 1);
    berth_assessment assessment = berth_assessment_defaults();
    assert_ok(berth_snapshot_assess(g->snapshot, 1.7e9 + stamp + 0.1, &assessment, &error));
    return assessment.health;
}

static void joints_are_interpolated_to_the_stamp_of_the_frame(void **state)
{
    berth_guard_options options = berth_guard_defaults();
    options.padding = 0.001; /* the nearest row of joints is 5 mm off at the tip */
    options.speckle = 0;
    guarded g;
    open_arm(&g, *state, &options);
    assert_int_equal(show_late_frame(&g, 0.195), BERTH_HEALTH_OK);
    assert_between(guarded_clearance(&g, NULL).clearance, 0.85, 1);
    assert_int_equal(show_late_frame(&g, 0.4), BERTH_HEALTH_STALE);
    guarded_close(&g);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradients_match_finite_differences),
        cmocka_unit_test(all_queries_agree_on_the_nearest_pair),
        cmocka_unit_test(a_link_between_two_walls_gets_a_pair_for_each),
        cmocka_unit_test(an_attached_body_is_removed_and_measured_until_it_is_detached),
        cmocka_unit_test(an_ignored_link_is_removed_but_not_measured),
        cmocka_unit_test(joints_are_interpolated_to_the_stamp_of_the_frame),
    };
    int failed = 0;
    for (int level = 0; use_level(level); level++)
        failed += cmocka_run_group_tests(tests, make_arm, destroy_arm);
    return failed;
}
