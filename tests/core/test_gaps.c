/* An arm among several cameras: no needless stops, and nothing lost. */
#include "sim/shapes.h"
#include "support/check.h"
#include "support/fused.h"
#include "support/staging.h"
#include "support/trials.h"

/* With the arm's task and the person's place varied by `turn`. Camera 0 is at head height, so the
 * person's shadow covers part of the arm. */
static void stand_in_line(berth_sim_stage *stage, int turn)
{
    berth_sim_arm_task(0.7 * turn, stage->joints, NULL);
    berth_sim_person person = person_in_line(stage, 0, 1.3);
    person.x += 0.03 * (turn % 5 - 1);
    person.stride = 0.1 * (turn % 3);
    stage->actor_count = 0;
    berth_sim_stage_add_person(stage, &person);
}

static berth_sim_stage stage_for_gap(int cameras, int width)
{
    berth_sim_stage stage = berth_sim_stage_of(cameras, width, width * 3 / 4);
    stage.backgrounds = true;
    stage.world.world_from_camera[0] = berth_sim_look_at(vec3(0, 2.5, 1.8), vec3(0, 0, 1.2));
    stage.world.world_from_camera[1] = berth_sim_look_at(vec3(2.9, 0.5, 2.3), vec3(0, 0.6, 1.1));
    for (int i = 0; i < 2; i++)
        stage.cameras[i].mount_from_camera = stage.world.world_from_camera[i];
    return stage;
}

/* The most by which the clearance falls short of the true one, which is about a metre. */
static double worst_loss(berth_sim_stage *stage, const char *label)
{
    stage_start(stage);
    double worst = 0;
    for (int turn = 0; turn < 1 + trials(11); turn++) {
        stand_in_line(stage, turn);
        berth_assessment seen = stage_show(stage, 2 * turn);
        double truth = berth_sim_stage_clearance(stage);
        assert_between(truth, 0.6, 1.3);
        assert_between(seen.foreground_clearance, 0, truth + 0.01);
        if (stage->camera_count > 1)
            assert_string_equal(seen.reason, "");
        worst = greater(worst, truth - seen.foreground_clearance);
    }
    berth_sim_stage_stop(stage);
    print_message("%-40s at worst %4.0f mm low\n", label, 1e3 * worst);
    return worst;
}

static void a_second_camera_sees_the_gap_behind_a_person(void **state)
{
    (void)state;
    berth_sim_stage stage = stage_for_gap(1, 320);
    assert_between(worst_loss(&stage, "one camera"), 0.6, 1.3);
    stage = stage_for_gap(2, 320);
    assert_between(worst_loss(&stage, "two cameras"), 0, 0.15);
}

static void the_gap_is_seen_through_noise_and_holes(void **state)
{
    (void)state;
    berth_sim_stage stage = stage_for_gap(2, 320);
    stage.sensor = (berth_sim_sensor){.noise = 0.0015, .holes = 0.05};
    assert_between(worst_loss(&stage, "noise and holes, no filter"), 0, 0.2);
}

static void the_gap_is_seen_through_flying_pixels_with_their_filter(void **state)
{
    (void)state;
    for (int width = 320; width <= 640; width *= 2) {
        berth_sim_stage stage = stage_for_gap(2, width);
        stage.sensor = berth_sim_typical_sensor();
        stage.cameras[0].flying_pixels = stage.cameras[1].flying_pixels = true;
        assert_between(worst_loss(&stage, "noise, holes and flying pixels, filtered"), 0, 0.2);
    }
}

static void read_mask(const berth_sim_stage *stage, int camera, uint8_t *mask, size_t size)
{
    const berth_snapshot *snapshot = berth_scene_acquire(stage->scene);
    assert_ok(berth_snapshot_robot_mask(snapshot, camera, mask, size, &error));
    berth_snapshot_release(snapshot);
}

/* The robot's pixels hold no interval, and are free up to the padded robot. */
static void remove_robot(const berth_sim_stage *stage, int camera, oracle *view)
{
    static uint8_t mask[160 * 120];
    read_mask(stage, camera, mask, sizeof mask);
    berth_raster padded = berth_raster_begin(&view->intrinsics, stage->exact);
    for (int i = 0; i < BERTH_SIM_ARM_LINKS; i++) {
        berth_capsule link = berth_sim_stage_link(stage, i);
        berth_shape shape =
            berth_sim_capsule(link.a, link.b, link.radius + stage->guard_options.padding);
        berth_sim_draw_shapes(&padded, &view->world_from_camera, &shape, 1);
    }
    for (size_t pixel = 0; pixel < sizeof mask; pixel++)
        if (mask[pixel]) {
            view->start[pixel] = INFINITY;
            view->free_up_to[pixel] = lesser(view->free_up_to[pixel], padded.depth[pixel]);
        }
}

static void compare_links(berth_sim_stage *stage, double time, shortfalls *low)
{
    berth_frame frames[BERTH_MAX_CAMERAS];
    for (int i = 0; i < stage->camera_count; i++)
        frames[i] = berth_sim_stage_film(stage, i, time);
    assert_ok(berth_scene_update(stage->scene, frames, (size_t)stage->camera_count, &error));
    fused_oracle truth =
        fused_create(stage->cameras, frames, stage->camera_count, &stage->scene_options);
    for (int i = 0; i < stage->camera_count; i++)
        remove_robot(stage, i, &truth.views[i]);
    berth_pair nearest;
    berth_pair links[BERTH_SIM_ARM_LINKS];
    const berth_snapshot *snapshot = berth_scene_acquire(stage->scene);
    assert_ok(berth_guard_clearance(stage->guard, snapshot, stage->joints, BERTH_SIM_ARM_JOINTS,
                                    &nearest, links, &error));
    berth_snapshot_release(snapshot);
    for (int link = 1; link < BERTH_SIM_ARM_LINKS; link++)
        add_shortfall(low, links[link].clearance,
                      fused_distance(&truth, berth_sim_stage_link(stage, link)));
    fused_destroy(&truth);
}

static void clearance_matches_the_definition(void **state)
{
    (void)state;
    shortfalls low = {0};
    for (int cameras = 2; cameras <= 4; cameras += 2) {
        berth_sim_stage stage = berth_sim_stage_of(cameras, 160, 120);
        stage.guard_options.remember = 0;
        stage.scene_options.workspace_min.z = 0.8;
        stage_start(&stage);
        for (int turn = 0; turn < trials(8); turn++) {
            berth_sim_person person = turn % 2 ? berth_sim_visitor(2 + 0.6 * turn)
                                               : person_in_line(&stage, turn / 2 % cameras, 0.95);
            berth_sim_arm_task(1.3 * turn, stage.joints, NULL);
            stage.actor_count = 0;
            berth_sim_stage_add_person(&stage, &person);
            compare_links(&stage, turn, &low);
        }
        berth_sim_stage_stop(&stage);
    }
    assert_between(report_shortfalls(&low, "links"), 0.9, 1);
}

static void assert_surfaces_kept(const berth_sim_stage *stage, const berth_frame *frame)
{
    oracle view =
        oracle_create(&stage->cameras[frame->camera], &frame->depth, &stage->scene_options);
    const berth_intrinsics *k = &view.intrinsics;
    static uint8_t robots[240 * 180];
    read_mask(stage, frame->camera, robots, sizeof robots);
    int kept = 0;
    for (int v = 0; v < k->height; v++)
        for (int u = v % 3; u < k->width; u += 3) {
            double z = view.free_up_to[v * k->width + u];
            berth_vec3 point =
                pose_apply(&view.world_from_camera,
                           vec3_scale(vec3((u - k->cx) / k->fx, (v - k->cy) / k->fy, 1), z));
            if (!robots[v * k->width + u] && view.start[v * k->width + u] == z) {
                assert_between(scene_distance(stage->scene, point, NULL).distance, 0, 1e-4);
                kept++;
            }
        }
    assert_true(kept > 50);
    oracle_destroy(&view);
}

static void a_pose_5_cm_wrong_loses_no_surface_of_another_camera(void **state)
{
    (void)state;
    berth_random random = {5};
    int carving = 0;
    for (int turn = 0; turn < trials(6); turn++) {
        berth_sim_stage stage = berth_sim_stage_of(3, 240, 180);
        stage.sensor = turn % 2 ? berth_sim_typical_sensor() : stage.sensor;
        berth_vec3 *eye = &stage.cameras[2].mount_from_camera.translation;
        *eye = vec3_add_scaled(*eye, random_direction(&random), 0.05);
        stage.guard_options.padding = 0.08; /* so that the wrong camera passes, and carves */
        stage_start(&stage);
        berth_sim_person person = berth_sim_visitor(3 + turn);
        berth_sim_stage_add_person(&stage, &person);
        berth_frame frames[3];
        for (int i = 0; i < 3; i++)
            frames[i] = berth_sim_stage_film(&stage, i, 0);
        assert_ok(berth_scene_update(stage.scene, frames, 3, &error));
        carving += scene_report(stage.scene, 2, 0).health == BERTH_HEALTH_OK;

        assert_surfaces_kept(&stage, &frames[0]);
        assert_surfaces_kept(&stage, &frames[1]);
        berth_sim_stage_stop(&stage);
    }
    assert_between(carving, 0.5 * trials(6), INFINITY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_second_camera_sees_the_gap_behind_a_person),
        cmocka_unit_test(the_gap_is_seen_through_noise_and_holes),
        cmocka_unit_test(the_gap_is_seen_through_flying_pixels_with_their_filter),
        cmocka_unit_test(clearance_matches_the_definition),
        cmocka_unit_test(a_pose_5_cm_wrong_loses_no_surface_of_another_camera),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
