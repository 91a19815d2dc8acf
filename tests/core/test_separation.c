/* The speed scale, against the formula and against every pair of points. */
#include "sim/shapes.h"
#include "support/check.h"
#include "support/staging.h"
#include "support/trials.h"

#define JOINTS BERTH_SIM_ARM_JOINTS

/* By halving: the speed at which both can just stop, with the default rule. */
static double slow_speed(double distance, double age)
{
    double low = 0;
    double high = 64;
    while (high - low > 1e-9) {
        double speed = (low + high) / 2;
        double walked = 1.6 * (0.1 + age + speed / 2);
        double driven = speed * (0.1 + age) + speed * speed / 4;
        *(walked + driven + 0.27 <= distance ? &low : &high) = speed;
    }
    return low;
}

static void the_formula_leaves_room_for_both_to_stop(void **state)
{
    (void)state;
    assert_near(berth_separation_speed(NULL, 1.58, 0), 1, 1e-9);
    berth_random random = {1};
    for (int i = 0; i < 200; i++) {
        double distance = random_between(&random, -1, 4);
        double age = i % 2 * random_between(&random, 0, 0.3);
        assert_near(berth_separation_speed(NULL, distance, age), slow_speed(distance, age), 1e-8);
    }
    berth_separation rule = {sizeof rule, .robot_speed = 1, .deceleration = 4};
    assert_near(berth_separation_speed(&rule, 0.5, 0), 2, 1e-12);
    assert_true(isinf(berth_separation_speed(NULL, INFINITY, 0)));
    const double nonsense[][2] = {{NAN, 0}, {1, NAN}, {1, -1}, {9, INFINITY}, {INFINITY, INFINITY}};
    for (int i = 0; i < 5; i++)
        assert_near(berth_separation_speed(NULL, nonsense[i][0], nonsense[i][1]), 0, 0);
    rule.deceleration = 0;
    assert_near(berth_separation_speed(&rule, 5, 0), 0, 0);
}

static double scale_for(const berth_sim_stage *stage, double now, const double *velocities)
{
    berth_assessment seen;
    assert_ok(berth_sim_stage_assess(stage, now, velocities, &seen, &error));
    assert_string_equal(seen.reason, "");
    return seen.speed_scale;
}

/* The arm is stretched out along x, 1.13 m above the floor. Joint 1 swings it along y. */
static berth_sim_stage outstretched_arm(void)
{
    berth_sim_stage stage = berth_sim_stage_of(4, 320, 240);
    stage.backgrounds = true;
    stage.guard_options.remember = 0;
    for (int i = 0; i < JOINTS; i++)
        stage.joints[i] = i == 1 ? BERTH_PI / 2 : 0;
    stage_start(&stage);
    return stage;
}

static void without_a_command_the_robot_speed_and_the_age_count(void **state)
{
    (void)state;
    berth_sim_stage stage = outstretched_arm();
    stage.actors[stage.actor_count++] = berth_sim_sphere(vec3(1.9, 0, 1.13), 0.1);
    double distance = stage_show(&stage, 5).foreground_clearance;
    assert_near(distance, 0.89, 0.02);
    assert_near(scale_for(&stage, 5, NULL), slow_speed(distance, 0), 1e-6);
    assert_near(scale_for(&stage, 5.1, NULL), slow_speed(distance, 0.1), 1e-6);
    berth_assessment seen;
    assert_fails(berth_sim_stage_assess(&stage, 5, (double[JOINTS]){NAN}, &seen, &error),
                 BERTH_ERROR_ARGUMENT, "velocities");
    assert_near(seen.speed_scale, 0, 0);
    berth_sim_stage_stop(&stage);
}

static void retreat_is_never_slowed(void **state)
{
    (void)state;
    berth_sim_stage stage = outstretched_arm();
    for (int turn = 0; turn < 8; turn++) {
        stage.sensor.noise = turn % 2 * 0.0015;
        stage.actors[0] =
            berth_sim_sphere(vec3(0.75 - 0.07 * turn, 0.17 + 0.03 * turn, 1.13), 0.05);
        stage.actor_count = 1;
        assert_near(stage_show(&stage, turn).speed_scale, 0, 0);
        assert_near(scale_for(&stage, turn, (double[JOINTS]){-1}), 1, 0);
        assert_near(scale_for(&stage, turn, (double[JOINTS]){0}), 1, 0);
        assert_near(scale_for(&stage, turn, (double[JOINTS]){1}), 0, 0);
    }
    berth_sim_stage_stop(&stage);
}

/* The least allowed speed over approach speed between balls and points along the links. With
 * `nearest_only`, each link and ball give one pair, else all do and the balls count 2 cm larger. */
static double slow_scale(berth_sim_stage stage, const double *velocities, bool nearest_only)
{
    berth_sim_stage later = stage;
    for (int i = 0; i < JOINTS; i++)
        later.joints[i] += 1e-6 * velocities[i];
    double scale = 1;
    for (int link = 1; link < BERTH_SIM_ARM_LINKS; link++) {
        berth_capsule from = berth_sim_stage_link(&stage, link);
        berth_capsule to = berth_sim_stage_link(&later, link);
        for (const berth_shape *ball = stage.actors; ball < stage.actors + stage.actor_count;
             ball++) {
            double least = INFINITY;
            double of_nearest = 1;
            for (int i = 0; i <= 20; i++) {
                double before = vec3_distance(vec3_lerp(from.a, from.b, i / 20.0),
                                              ball->parent_from_shape.translation);
                double approach = (before - vec3_distance(vec3_lerp(to.a, to.b, i / 20.0),
                                                          ball->parent_from_shape.translation)) /
                                  1e-6;
                double gap = before - from.radius - ball->radius - (nearest_only ? 0 : 0.02);
                double own = approach > 1e-3 ? slow_speed(gap, 0) / approach : 1;
                of_nearest = gap < least ? own : of_nearest;
                least = lesser(least, gap);
                scale = nearest_only ? scale : lesser(scale, own);
            }
            scale = lesser(scale, of_nearest);
        }
    }
    return scale;
}

static void sliding_along_a_wall_is_slowed_only_by_what_is_ahead(void **state)
{
    (void)state;
    const double swing[JOINTS] = {0.6};
    for (int noisy = 0; noisy < 2; noisy++) {
        berth_sim_stage stage = outstretched_arm();
        stage.sensor.noise = noisy * 0.0015;
        stage.joints[1] = 0; /* the forearm swings round above a board on the table */
        stage.joints[3] = BERTH_PI / 2;
        stage.actors[stage.actor_count++] =
            berth_sim_box(vec3(0.2, -0.7, 0.8), vec3(0.85, 0.7, 0.82));
        assert_near(stage_show(&stage, 0).speed_scale, 0, 0);
        assert_near(scale_for(&stage, 0, swing), 1, 0);
        stage.actors[stage.actor_count++] = berth_sim_sphere(vec3(0.48, 0.75, 1.5), 0.05);
        stage_show(&stage, 1);
        stage.actors[0] = stage.actors[--stage.actor_count];
        assert_between(scale_for(&stage, 1, swing), 0.9 * slow_scale(stage, swing, false),
                       slow_scale(stage, swing, true));
        berth_sim_stage_stop(&stage);
    }
}

static void random_motions_among_balls_match_the_slow_answer(void **state)
{
    (void)state;
    berth_sim_stage stage = outstretched_arm();
    berth_random random = {7};
    int count = 0;
    int slowed = 0;
    int too_slow = 0;
    double worst = 0;
    for (int turn = 0; turn < 10 + trials(20); turn++) {
        berth_sim_arm_task(turn, stage.joints, NULL);
        for (stage.actor_count = 0; stage.actor_count < 1 + (size_t)turn % 4;) {
            berth_vec3 centre = random_in_box(&random, vec3(-0.3, -1.1, 0.9), vec3(1.5, 1.1, 1.7));
            stage.actors[stage.actor_count++] = berth_sim_sphere(centre, 0.04);
            stage.actor_count -= berth_sim_stage_clearance(&stage) < 0.5;
        }
        stage_show(&stage, turn);
        for (int motion = 0; motion < 20; motion++, count++) {
            double velocities[JOINTS];
            for (int i = 0; i < JOINTS; i++)
                velocities[i] = random_between(&random, -1.5, 1.5);
            double scale = scale_for(&stage, turn, velocities);
            double most = slow_scale(stage, velocities, true);
            worst = greater(worst, scale / most);
            too_slow += scale < 0.8 * slow_scale(stage, velocities, false);
            slowed += most < 1;
        }
    }
    print_message("%d motions, %d slowed, %d by too much; at worst %.3f of the slow answer\n",
                  count, slowed, too_slow, worst);
    assert_between(slowed, 0.3 * count, 0.9 * count);
    assert_between(worst, 0, 1.05);
    assert_between(too_slow, 0, 0.1 * count);
    berth_sim_stage_stop(&stage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_formula_leaves_room_for_both_to_stop),
        cmocka_unit_test(without_a_command_the_robot_speed_and_the_age_count),
        cmocka_unit_test(retreat_is_never_slowed),
        cmocka_unit_test(sliding_along_a_wall_is_slowed_only_by_what_is_ahead),
        cmocka_unit_test(random_motions_among_balls_match_the_slow_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
