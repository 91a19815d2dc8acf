/* `unknown: hidden` and `unknown: obstacle`, against a search by sampling. */
#include "support/check.h"
#include "support/clutter.h"
#include "support/fused.h"
#include "support/staging.h"
#include "support/trials.h"

#include <stdio.h>

#define REACH 0.4

static const char *const rule_names[] = {"free", "hidden", "obstacle"};

static bool is_unknown(const fused_oracle *truth, const berth_scene_options *options,
                       berth_vec3 point)
{
    if (vec3_distance_squared(
            vec3_min(vec3_max(point, options->workspace_min), options->workspace_max), point) > 0)
        return false;
    bool counts = options->unknown == BERTH_UNKNOWN_OBSTACLE;
    for (const oracle *view = truth->views; view < truth->views + truth->count; view++) {
        double depth = 0;
        int pixel = oracle_pixel_of(view, point, &depth);
        if (pixel >= 0 && depth < view->free_up_to[pixel])
            return false;
        counts |= pixel >= 0 && isfinite(view->start[pixel]) && depth >= view->start[pixel];
    }
    return counts;
}

/* The nearest sample that is unknown: so at least the true distance. Samples go all round the
 * point, then close to berth's answer, where they find slivers that would be missed. */
static double sampled_distance(const fused_oracle *truth, clutter *room, berth_vec3 point,
                               berth_vec3 hint, double least)
{
    for (int i = 0; i < 24000 && least > 0; i++) {
        berth_vec3 way = random_direction(&room->random);
        double share = random_between(&room->random, 0, 1);
        berth_vec3 sample = i % 2 ? vec3_add_scaled(point, way, least * (1 - share * share * share))
                                  : vec3_add_scaled(hint, way, 0.03 * share);
        if (vec3_distance(sample, point) < least && is_unknown(truth, &room->options, sample))
            least = vec3_distance(sample, point);
    }
    return least;
}

static void compare_rule(berth_unknown rule)
{
    shortfalls low = {0};
    int matters = 0;
    berth_distance_options within = berth_distance_defaults();
    within.radius = REACH;
    for (int seed = 0; seed < 10; seed++) {
        clutter room = clutter_create((uint64_t)seed, 1 + (seed + 2) % 5);
        room.options.unknown = rule;
        room.options.thickness = INFINITY;
        berth_scene *scene = clutter_scene(&room);
        fused_oracle truth = fused_create(room.cameras, room.frames, room.count, &room.options);
        for (int i = 0; i < 16; i++) {
            berth_vec3 point = clutter_point(&room);
            berth_distance answer = scene_distance(scene, point, &within);
            double shadows =
                lesser(fused_distance(&truth, (berth_capsule){point, point, 0}), REACH);
            double expected =
                is_unknown(&truth, &room.options, point)
                    ? 0
                    : sampled_distance(&truth, &room, point, answer.obstacle_point, shadows);
            add_shortfall(&low, answer.distance, expected);
            matters += expected < shadows - 0.01;
        }
        fused_destroy(&truth);
        berth_scene_destroy(scene);
        clutter_destroy(&room);
    }
    print_message("unknown space is the nearest for %d points\n", matters);
    assert_true(matters > 0);
    assert_between(report_shortfalls(&low, rule_names[rule]), 0.9, 1);
}

static void hidden_space_is_never_further_than_it_is(void **state)
{
    (void)state;
    compare_rule(BERTH_UNKNOWN_HIDDEN);
}

static void unseen_space_is_never_further_than_it_is(void **state)
{
    (void)state;
    compare_rule(BERTH_UNKNOWN_OBSTACLE);
}

static void every_cpu_level_agrees_on_unknown_space(void **state)
{
    (void)state;
    double scalar[64];
    for (int level = 0; use_level(level); level++)
        for (int rule = 0; rule < 2; rule++) {
            clutter room = clutter_create(1, 3);
            room.options.unknown = rule ? BERTH_UNKNOWN_OBSTACLE : BERTH_UNKNOWN_HIDDEN;
            berth_scene *scene = clutter_scene(&room);
            for (int i = rule; i < 64; i += 2) {
                double distance = scene_distance(scene, clutter_point(&room), NULL).distance;
                scalar[i] = level == 0 ? distance : scalar[i];
                assert_near(distance, scalar[i], 0.01);
            }
            berth_scene_destroy(scene);
            clutter_destroy(&room);
        }
}

/* The arm is alone above the workspace's floor, where all cameras look. */
static double least_clearance_alone(berth_unknown rule, int cameras, bool noisy)
{
    berth_sim_stage stage = berth_sim_stage_of(cameras, 320, 240);
    stage.scene_options.unknown = rule;
    stage.scene_options.workspace_min = vec3(-0.5, -0.8, 0.8);
    stage.scene_options.workspace_max = vec3(1, 0.8, 1.9);
    stage.sensor.noise = noisy ? 0.0015 : 0;
    stage_start(&stage);
    double least = INFINITY;
    for (int turn = 0; turn < trials(4); turn++) {
        berth_sim_arm_task(2.3 * turn, stage.joints, NULL);
        stage_show(&stage, 2 * turn);
        least = lesser(least, stage_clearance(&stage));
    }
    berth_sim_stage_stop(&stage);
    print_message("%s, %d cameras%s: %.3f m\n", rule_names[rule], cameras, noisy ? ", noise" : "",
                  least);
    return least;
}

static void the_robot_does_not_touch_its_own_shadow(void **state)
{
    (void)state;
    double least = INFINITY;
    for (int cameras = 1; cameras <= 4; cameras *= 2) {
        least = lesser(least, least_clearance_alone(BERTH_UNKNOWN_HIDDEN, cameras, cameras == 2));
        least = lesser(least, least_clearance_alone(BERTH_UNKNOWN_OBSTACLE, cameras, cameras == 2));
    }
    assert_between(least, 0.15, INFINITY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hidden_space_is_never_further_than_it_is),
        cmocka_unit_test(unseen_space_is_never_further_than_it_is),
        cmocka_unit_test(every_cpu_level_agrees_on_unknown_space),
        cmocka_unit_test(the_robot_does_not_touch_its_own_shadow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
