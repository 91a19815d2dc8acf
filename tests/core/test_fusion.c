/* Several cameras against a brute force of the definition. */
#include "sim/shapes.h"
#include "support/check.h"
#include "support/clutter.h"
#include "support/fused.h"
#include "support/trials.h"

#include <stdio.h>

#define POINTS 40

static fused_oracle oracle_of(const clutter *room)
{
    return fused_create(room->cameras, room->frames, room->count, &room->options);
}

static void compare_points(clutter *room, berth_scene *scene, int count, shortfalls *low)
{
    fused_oracle truth = oracle_of(room);
    for (int i = 0; i < count; i++) {
        berth_vec3 point = clutter_point(room);
        add_shortfall(low, scene_distance(scene, point, NULL).distance,
                      fused_distance(&truth, (berth_capsule){point, point, 0}));
    }
    fused_destroy(&truth);
}

/* The walk is the judge of everything else, so it is checked against tiny steps. */
static void the_oracle_ends_rays_where_small_steps_do(void **state)
{
    (void)state;
    clutter room = clutter_create(0, 2);
    fused_oracle truth = oracle_of(&room);
    fused_mean(&truth, (berth_capsule){0}, 2); /* walks every ray nearby */
    const oracle *view = &truth.views[0];
    const berth_intrinsics *k = &view->intrinsics;
    int ended = 0;
    int agreed = 0;
    for (int pixel = 0; pixel < k->width * k->height; pixel += 11) {
        int v = pixel / k->width;
        berth_vec3 ray = vec3((pixel % k->width - k->cx) / k->fx, (v - k->cy) / k->fy, 1);
        for (int step = 1; truth.walked[0][pixel] && step < 3000; step++) {
            double z = view->start[pixel] + 0.03 + 5e-4 * step;
            double depth = 0;
            int other = oracle_pixel_of(
                &truth.views[1], pose_apply(&view->world_from_camera, vec3_scale(ray, z)), &depth);
            if (other >= 0 && depth + 0.03 < truth.views[1].free_up_to[other]) {
                assert_between(view->end[pixel], view->start[pixel] + 0.03, z);
                ended++;
                agreed += z - view->end[pixel] < 6e-4;
                break;
            }
        }
    }
    assert_true(ended > 30);
    assert_between(agreed, 0.95 * ended, ended);
    fused_destroy(&truth);
    clutter_destroy(&room);
}

static void two_to_eight_cameras_match_the_definition(void **state)
{
    (void)state;
    double worst_share = 1;
    for (int cameras = 2; cameras <= 8; cameras += 1 + (cameras >= 4)) {
        shortfalls low = {0};
        for (int seed = 0; seed < 2 + trials(3); seed++) {
            clutter room = clutter_create(100 * (uint64_t)cameras + (uint64_t)seed, cameras);
            berth_scene *scene = clutter_scene(&room);
            compare_points(&room, scene, POINTS, &low);
            berth_scene_destroy(scene);
            clutter_destroy(&room);
        }
        char label[32];
        snprintf(label, sizeof label, "%d cameras", cameras);
        worst_share = lesser(worst_share, report_shortfalls(&low, label));
    }
    assert_between(worst_share, 0.9, 1);
}

static void sixteen_cameras_match_it_at_every_cpu_level(void **state)
{
    (void)state;
    clutter room = clutter_create(5, BERTH_MAX_CAMERAS);
    fused_oracle truth = oracle_of(&room);
    berth_vec3 points[POINTS];
    double distances[POINTS];
    for (int i = 0; i < POINTS; i++) {
        points[i] = clutter_point(&room);
        distances[i] = fused_distance(&truth, (berth_capsule){points[i], points[i], 0});
    }
    for (int level = 0; use_level(level); level++) {
        shortfalls low = {0};
        berth_scene *scene = clutter_scene(&room);
        for (int i = 0; i < POINTS; i++)
            add_shortfall(&low, scene_distance(scene, points[i], NULL).distance, distances[i]);
        assert_between(report_shortfalls(&low, berth_cpu_level()), 0.9, 1);
        berth_scene_destroy(scene);
    }
    fused_destroy(&truth);
    clutter_destroy(&room);
}

/* Sets up a ball that camera 0 sees and camera 1 sees behind. Returns a point in its shadow. */
static berth_vec3 set_ball_between(clutter *room)
{
    *room = clutter_create(0, 2);
    for (int i = 1; i < CLUTTER_SHAPES; i++)
        room->shapes[i] = berth_sim_sphere(vec3(1, 0, 1), 0.2);
    room->cameras[0].mount_from_camera = berth_sim_look_at(vec3(2.5, 0, 1), vec3(0, 0, 0.9));
    room->cameras[1].mount_from_camera = berth_sim_look_at(vec3(0.5, 1.5, 3), vec3(0.5, 0, 1));
    return vec3(0.2, 0, 1);
}

static void feed(clutter *room, berth_scene *scene, int camera, double time)
{
    clutter_film(room, camera, time);
    assert_ok(berth_scene_update(scene, &room->frames[camera], 1, &error));
}

static void only_frames_within_50_ms_carve_one_another(void **state)
{
    (void)state;
    const double lags[] = {0, 0.02, 0.049, 0.05, 0.051, 0.15};
    for (size_t i = 0; i < 2 * sizeof lags / sizeof *lags; i++) {
        clutter room;
        berth_vec3 behind = set_ball_between(&room);
        berth_scene *scene = NULL;
        assert_ok(berth_scene_create(room.cameras, 2, NULL, &scene, &error));
        feed(&room, scene, (int)i % 2, 7);
        feed(&room, scene, 1 - (int)i % 2, 7 + lags[i / 2]);
        assert_near(scene_distance(scene, behind, NULL).distance, lags[i / 2] <= 0.05 ? 0.58 : 0,
                    0.04);
        berth_scene_destroy(scene);
        clutter_destroy(&room);
    }
}

static void frames_of_one_instant_give_the_same_one_by_one(void **state)
{
    (void)state;
    for (int seed = 0; seed < trials(6); seed++) {
        clutter room = clutter_create((uint64_t)seed, 2 + seed % 4);
        berth_scene *singly = clutter_scene(&room);
        for (int i = 1; i < CLUTTER_SHAPES; i++)
            room.shapes[i].parent_from_shape.translation.x += 0.05;
        for (int i = 0; i < room.count; i++)
            feed(&room, singly, (i + seed) % room.count, 1 / 30.0);
        berth_scene *together = clutter_scene(&room);
        for (int i = 0; i < POINTS; i++) {
            berth_vec3 point = clutter_point(&room);
            assert_near(scene_distance(singly, point, NULL).distance,
                        scene_distance(together, point, NULL).distance, 1e-6);
        }
        berth_scene_destroy(together);
        berth_scene_destroy(singly);
        clutter_destroy(&room);
    }
}

static void moving_cameras_match_the_definition(void **state)
{
    (void)state;
    shortfalls low = {0};
    clutter room = clutter_create(3, 3);
    berth_scene *scene = clutter_scene(&room);
    berth_pose poses[2];
    for (int step = 1; step <= 2 + trials(4); step++) {
        for (int i = 0; i < room.count; i++) {
            if (i < 2) {
                poses[i] = clutter_viewpoint(&room);
                room.frames[i].world_from_camera = &poses[i];
            }
            feed(&room, scene, i, step / 30.0);
        }
        compare_points(&room, scene, POINTS, &low);
    }
    assert_between(report_shortfalls(&low, "moving cameras"), 0.9, 1);
    berth_scene_destroy(scene);
    clutter_destroy(&room);
}

/* Camera 1 saw a gap behind the ball, and now sees a second ball that fills it. */
static void a_gap_that_has_closed_no_longer_ends_a_shadow(void **state)
{
    (void)state;
    clutter room;
    berth_vec3 behind = set_ball_between(&room);
    berth_scene *scene = NULL;
    assert_ok(berth_scene_create(room.cameras, 2, NULL, &scene, &error));
    feed(&room, scene, 1, 0);
    feed(&room, scene, 0, 0.01);
    assert_between(scene_distance(scene, behind, NULL).distance, 0.5, 0.62);
    room.shapes[2] = berth_sim_box(vec3(-0.2, -0.5, 1.6), vec3(1.5, 1, 1.62));
    feed(&room, scene, 1, 0.033);
    feed(&room, scene, 0, 0.043);
    assert_near(scene_distance(scene, behind, NULL).distance, 0, 0);
    berth_scene_destroy(scene);
    clutter_destroy(&room);
}

static void capsules_and_means_use_the_carved_shadows(void **state)
{
    (void)state;
    shortfalls least = {0};
    int means = 0;
    int good_means = 0;
    for (int seed = 0; seed < 2 + trials(4); seed++) {
        clutter room = clutter_create((uint64_t)seed, 2 + seed % 3);
        berth_scene *scene = clutter_scene(&room);
        fused_oracle truth = oracle_of(&room);
        const berth_snapshot *snapshot = berth_scene_acquire(scene);
        for (int i = 0; i < 16; i++) {
            berth_vec3 a = clutter_point(&room);
            berth_capsule shape = {
                a, vec3_add_scaled(a, random_direction(&room.random), i % 2 * 0.1), 0.02};
            berth_distance by[3];
            berth_distance_options options = berth_distance_defaults();
            options.radius = 0.3;
            for (options.method = 0; options.method <= BERTH_METHOD_HYBRID; options.method++)
                assert_ok(berth_distance_to_capsules(snapshot, &shape, 1, &options,
                                                     &by[options.method], &error));
            add_shortfall(&least, by[0].distance, lesser(fused_distance(&truth, shape), 0.3));
            assert_near(by[BERTH_METHOD_HYBRID].distance, by[0].distance, 1e-6);
            if (i % 2 && i > 1)
                continue; /* the mean of a capsule is slow to judge */
            oracle_mean mean = fused_mean(&truth, shape, options.radius);
            if (mean.count < 20 || by[0].distance == 0 || vec3_length(mean.direction) < 0.3)
                continue;
            berth_vec3 away = vec3_unit_or(mean.direction, a);
            means++;
            good_means += fabs(by[BERTH_METHOD_MEAN].distance - mean.distance) < 0.02 &&
                          vec3_dot(by[BERTH_METHOD_MEAN].direction, away) > 0.95 &&
                          vec3_dot(by[BERTH_METHOD_HYBRID].direction, away) > 0.95;
        }
        berth_snapshot_release(snapshot);
        fused_destroy(&truth);
        berth_scene_destroy(scene);
        clutter_destroy(&room);
    }
    assert_between(report_shortfalls(&least, "spheres and capsules"), 0.9, 1);
    print_message("%d of %d means are within 2 cm and 18 degrees\n", good_means, means);
    assert_true(means > 5);
    assert_between(good_means, 0.9 * means, means);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_oracle_ends_rays_where_small_steps_do),
        cmocka_unit_test(two_to_eight_cameras_match_the_definition),
        cmocka_unit_test(sixteen_cameras_match_it_at_every_cpu_level),
        cmocka_unit_test(only_frames_within_50_ms_carve_one_another),
        cmocka_unit_test(frames_of_one_instant_give_the_same_one_by_one),
        cmocka_unit_test(moving_cameras_match_the_definition),
        cmocka_unit_test(a_gap_that_has_closed_no_longer_ends_a_shadow),
        cmocka_unit_test(capsules_and_means_use_the_carved_shadows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
