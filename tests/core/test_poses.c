/* Wrong poses and joints, cameras that disagree, and coverage. */
#include "base/random.h"
#include "sim/shapes.h"
#include "sim/truth.h"
#include "support/check.h"
#include "support/fused.h"
#include "support/staging.h"
#include "support/trials.h"

#include <string.h>

enum {
    INVERSE,
    WRONG_PARENT,
    BODY_AXES,
    W_FIRST,
    MISTAKES
};

static const char *const hints[] = {"inverted", "from the robot's base", "optical axes", "w first"};

static berth_pose read_with_w_last(const berth_pose *pose)
{
    const double(*r)[3] = pose->rotation;
    double w = sqrt(1 + r[0][0] + r[1][1] + r[2][2]) / 2;
    const double wxyz[] = {w, (r[2][1] - r[1][2]) / (4 * w), (r[0][2] - r[2][0]) / (4 * w),
                           (r[1][0] - r[0][1]) / (4 * w)};
    berth_pose misread;
    assert_ok(berth_pose_from_quaternion(pose->translation, wxyz, &misread, &error));
    return misread;
}

static berth_pose mistaken(const berth_sim_world *world, int camera, int mistake)
{
    const berth_pose *pose = &world->world_from_camera[camera];
    berth_pose base_from_world = berth_pose_inverse(&world->world_from_base);
    berth_pose optical_from_body = {.rotation = {{0, -1, 0}, {0, 0, -1}, {1, 0, 0}}};
    return mistake == INVERSE        ? berth_pose_inverse(pose)
           : mistake == WRONG_PARENT ? berth_pose_compose(&base_from_world, pose)
           : mistake == BODY_AXES    ? berth_pose_compose(pose, &optical_from_body)
                                     : read_with_w_last(pose);
}

/* Camera 0 is said to be at `claimed`. */
static berth_assessment show_claiming(berth_sim_stage *stage, const berth_pose *claimed, int step)
{
    for (int i = 0; i < stage->camera_count; i++) {
        berth_frame frame = berth_sim_stage_film(stage, i, step * FRAME_PERIOD);
        frame.world_from_camera = i == 0 ? claimed : NULL;
        assert_ok(berth_scene_update(stage->scene, &frame, 1, &error));
    }
    return stage_assess(stage, step * FRAME_PERIOD);
}

/* Camera 0 takes the given place of the world's. Returns how many mistakes pass as ok. */
static int count_missed(int cameras, int place)
{
    berth_sim_stage stage = berth_sim_stage_of(cameras, 160, 120);
    stage.sensor.noise = 0.001;
    stage.scene_options.workspace_min.z = 0.85;
    for (int i = 0; i < cameras; i++)
        stage.cameras[i].mount_from_camera =
            berth_sim_world_of(160, 120).world_from_camera[(place + i) % BERTH_MAX_CAMERAS];
    for (int i = 0; i < cameras; i++)
        stage.world.world_from_camera[i] = stage.cameras[i].mount_from_camera;
    stage_start(&stage);
    int missed = 0;
    for (int mistake = 0, step = 0; mistake < MISTAKES; mistake++) {
        berth_pose wrong = mistaken(&stage.world, 0, mistake);
        show_claiming(&stage, &wrong, step++);
        berth_assessment seen = show_claiming(&stage, &wrong, step++);
        if (seen.health == BERTH_HEALTH_OK) {
            print_message("%d cameras, place %d: no word of '%s'\n", cameras, place,
                          hints[mistake]);
            missed++;
        } else {
            assert_int_equal(seen.health, BERTH_HEALTH_MISMATCH);
            assert_non_null(strstr(seen.reason, hints[mistake]));
            assert_int_equal(seen.camera, 0);
            assert_near(seen.speed_scale, 0, 0);
        }
        assert_string_equal(show_claiming(&stage, NULL, step++).reason, "");
    }
    berth_sim_stage_stop(&stage);
    return missed;
}

static void each_wrong_pose_of_a_lone_camera_stops_the_robot(void **state)
{
    (void)state;
    int missed = 0;
    for (int place = 0; place < trials(8); place++)
        missed += count_missed(1, place);
    assert_int_equal(missed, 0);
}

static void each_wrong_pose_of_one_camera_among_several_stops_the_robot(void **state)
{
    (void)state;
    int missed = 0;
    for (int place = 0; place < trials(8); place++)
        missed += count_missed(2, place) + count_missed(3 + place % 2, place);
    assert_int_equal(missed, 0);
}

static void a_camera_that_watches_the_door_is_no_fault(void **state)
{
    (void)state;
    berth_sim_stage stage = berth_sim_stage_of(2, 160, 120);
    stage.world.world_from_camera[1] = berth_sim_look_at(vec3(1, -1, 2.4), vec3(2.5, 0, 0.5));
    stage.cameras[1].mount_from_camera = stage.world.world_from_camera[1];
    stage_start(&stage);
    assert_string_equal(stage_show(&stage, 0).reason, "");
    assert_true(scene_report(stage.scene, 0, 0).sees_robot);
    assert_false(scene_report(stage.scene, 1, 0).sees_robot);
    berth_sim_stage_stop(&stage);
}

static void wrong_joints_are_a_mismatch_and_a_hidden_robot_is_unseen(void **state)
{
    (void)state;
    berth_sim_stage stage = berth_sim_stage_of(1, 160, 120);
    stage.backgrounds = true;
    stage_start(&stage);
    berth_frame frame = berth_sim_stage_film(&stage, 0, 0);
    stage.joints[1] -= 0.8;
    assert_ok(berth_scene_update(stage.scene, &frame, 1, &error));
    assert_int_equal(stage_assess(&stage, 0).health, BERTH_HEALTH_MISMATCH);
    assert_near(stage_show(&stage, 0.1).speed_scale, 1, 0);
    stage.actors[stage.actor_count++] = berth_sim_box(vec3(-1, 1, 0), vec3(1, 1.1, 2.4));
    assert_int_equal(stage_show(&stage, 0.2).health, BERTH_HEALTH_UNSEEN);
    stage.actor_count = 0;
    assert_near(stage_show(&stage, 0.3).speed_scale, 1, 0);
    berth_sim_stage_stop(&stage);
}

static void cameras_that_disagree_say_by_how_much(void **state)
{
    (void)state;
    for (int centimetres = 0; centimetres <= 12; centimetres += 6) {
        berth_sim_stage stage = berth_sim_stage_of(3, 320, 240);
        stage.sensor = berth_sim_typical_sensor();
        stage.cameras[1].mount_from_camera.translation.z += 0.01 * centimetres;
        stage_start(&stage);
        stage_show(&stage, 0);
        assert_int_equal(scene_report(stage.scene, 0, 0).disagrees_with, centimetres ? 1 : -1);
        assert_near(scene_report(stage.scene, 1, 0).disagreement, 0.01 * centimetres, 0.012);
        berth_sim_stage_stop(&stage);
    }
}

/* Of random points within 0.3 m of the arm, the share on a pixel with a reading, and not hidden
 * by the arm. */
static double sampled_coverage(const berth_sim_stage *stage, const berth_frame *frame)
{
    berth_shape links[BERTH_SIM_ARM_LINKS];
    for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++) {
        berth_capsule link = berth_sim_stage_link(stage, i);
        links[i] = berth_sim_capsule(link.a, link.b, link.radius);
    }
    oracle view = oracle_create(stage->cameras, &frame->depth, NULL);
    berth_raster arm = berth_raster_begin(&view.intrinsics, stage->exact);
    berth_sim_draw_shapes(&arm, &view.world_from_camera, links, BERTH_SIM_ARM_LINKS);
    berth_random random = {1};
    int covered = 0;
    for (int around = 0; around < 2000;) {
        berth_vec3 point = random_in_box(&random, vec3(-0.5, -0.6, 0.6), vec3(1, 0.6, 2));
        double distance = berth_sim_true_distance((berth_capsule){point, point, 0}, links + 1,
                                                  BERTH_SIM_ARM_LINKS - 1);
        double depth = 0;
        int pixel = oracle_pixel_of(&view, point, &depth);
        bool near = distance > stage->guard_options.padding && distance < 0.3;
        around += near;
        covered += near && pixel >= 0 && view.free_up_to[pixel] > 0 && depth < arm.depth[pixel];
    }
    oracle_destroy(&view);
    return covered / 2000.0;
}

static double coverage_of(const berth_sim_stage *stage)
{
    double coverage = 0;
    const berth_snapshot *snapshot = berth_scene_acquire(stage->scene);
    assert_ok(berth_guard_coverage(stage->guard, snapshot, stage->joints, BERTH_SIM_ARM_JOINTS,
                                   &coverage, &error));
    berth_snapshot_release(snapshot);
    return coverage;
}

static void coverage_is_the_share_of_the_surroundings_with_evidence(void **state)
{
    (void)state;
    berth_sim_stage stage = berth_sim_stage_of(4, 320, 240);
    stage_start(&stage);
    assert_near(coverage_of(&stage), 0, 0);
    for (int step = 0; step < 3; step++) {
        stage.sensor.holes = 0.3 * step;
        berth_frame frame = berth_sim_stage_film(&stage, 0, 2 * step);
        assert_ok(berth_scene_update(stage.scene, &frame, 1, &error));
        assert_near(coverage_of(&stage), sampled_coverage(&stage, &frame), 0.06);
    }
    stage.sensor.holes = 0;
    stage_show(&stage, 10);
    assert_between(coverage_of(&stage), 0.98, 1);
    berth_sim_stage_stop(&stage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_wrong_pose_of_a_lone_camera_stops_the_robot),
        cmocka_unit_test(each_wrong_pose_of_one_camera_among_several_stops_the_robot),
        cmocka_unit_test(a_camera_that_watches_the_door_is_no_fault),
        cmocka_unit_test(wrong_joints_are_a_mismatch_and_a_hidden_robot_is_unseen),
        cmocka_unit_test(cameras_that_disagree_say_by_how_much),
        cmocka_unit_test(coverage_is_the_share_of_the_surroundings_with_evidence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
