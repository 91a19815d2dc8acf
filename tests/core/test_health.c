/* Every fault gives a status and a speed of 0, and then clears by itself. */
#include "base/vec3.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/fused.h"
#include "support/staging.h"

#include <string.h>

#define WIDTH 160
#define HEIGHT 120
#define TODAY 1.8e9

static berth_sim_stage empty_cell(int cameras)
{
    berth_sim_stage stage = berth_sim_stage_of(cameras, WIDTH, HEIGHT);
    stage.backgrounds = true;
    stage.sensor.noise = 0.001;
    return stage;
}

static void feed(const berth_sim_stage *stage, berth_frame frame)
{
    assert_ok(berth_scene_update(stage->scene, &frame, 1, &error));
}

static void assert_running(berth_assessment seen)
{
    assert_string_equal(seen.reason, "");
    assert_int_equal(seen.health, BERTH_HEALTH_OK);
    assert_near(seen.speed_scale, 1, 0);
}

static void assert_stopped(berth_assessment seen, const char *status, int camera)
{
    assert_string_equal(berth_health_name(seen.health), status);
    assert_int_equal(seen.camera, camera);
    assert_near(seen.speed_scale, 0, 0);
}

typedef enum fault {
    NONE,
    COVERED,
    MOSTLY_COVERED,
    TOO_NEAR,
    SILENT,
    STUCK_STAMP,
    SAME_PICTURE,
    NO_JOINTS,
    FAULTS
} fault;

static const struct {
    const char *status;
    int frames_to_notice;
} symptoms[] = {
    [COVERED] = {"blind", 1},  [MOSTLY_COVERED] = {"blind", 1}, [TOO_NEAR] = {"blind", 1},
    [SILENT] = {"stale", 7},   [STUCK_STAMP] = {"stale", 7},    [SAME_PICTURE] = {"stale", 7},
    [NO_JOINTS] = {"stale", 1}};

/* One frame from each camera, of which the last has the fault. `good` is its last good frame. */
static berth_assessment step_with(berth_sim_stage *stage, int step, fault kind, berth_frame *good)
{
    static float near[WIDTH * HEIGHT];
    double time = TODAY + step * FRAME_PERIOD;
    int last = stage->camera_count - 1;
    for (int i = 0; i < last; i++)
        feed(stage, berth_sim_stage_film(stage, i, time));
    berth_frame frame = kind == SAME_PICTURE ? *good : berth_sim_stage_film(stage, last, time);
    frame.time = kind == STUCK_STAMP ? good->time : time;
    frame.joints = kind == NO_JOINTS ? NULL : frame.joints;
    if (kind == COVERED || kind == MOSTLY_COVERED)
        memset(stage->readings[last], 0,
               sizeof(uint16_t[WIDTH]) * (kind == COVERED ? HEIGHT : HEIGHT * 3 / 4));
    if (kind == TOO_NEAR) {
        for (int i = 0; i < WIDTH * HEIGHT; i++)
            near[i] = -INFINITY;
        frame.depth = (berth_image){
            .pixels = near, .width = WIDTH, .height = HEIGHT, .type = BERTH_PIXEL_F32};
    }
    if (kind != SILENT)
        feed(stage, frame);
    *good = kind == NONE ? frame : *good;
    return stage_assess(stage, time);
}

static void faults_stop_the_robot_and_clear_by_themselves(void **state)
{
    (void)state;
    for (int cameras = 1; cameras <= 2; cameras++) {
        berth_sim_stage stage = empty_cell(cameras);
        stage_start(&stage);
        assert_stopped(stage_assess(&stage, TODAY), "stale", 0);
        int step = 0;
        berth_frame good;
        for (fault kind = COVERED; kind <= FAULTS; kind++) {
            for (int i = 0; i < 6; i++)
                assert_running(step_with(&stage, step++, NONE, &good));
            for (int i = 1; kind < FAULTS && i <= 10; i++) {
                berth_assessment seen = step_with(&stage, step++, kind, &good);
                if (i >= symptoms[kind].frames_to_notice)
                    assert_stopped(seen, symptoms[kind].status, cameras - 1);
            }
        }
        berth_sim_stage_stop(&stage);
    }
}

static void a_stale_or_blind_camera_stops_carving_at_once(void **state)
{
    (void)state;
    for (fault kind = NONE; kind < FAULTS; kind++) {
        berth_sim_stage stage = empty_cell(2);
        stage_start(&stage);
        berth_vec3 eye = stage.world.world_from_camera[0].translation;
        berth_vec3 shadowed = vec3(1.2, 0.3, 0.6);
        stage.actors[stage.actor_count++] = berth_sim_sphere(vec3_lerp(shadowed, eye, 0.3), 0.1);
        berth_frame good;
        int noticed = kind != NONE && symptoms[kind].frames_to_notice > 1 ? 7 : 6;
        for (int step = 0; step < 9; step++) {
            step_with(&stage, step, step < 6 ? NONE : kind, &good);
            double distance = scene_distance(stage.scene, shadowed, NULL).distance;
            if (step < 6 || kind == NONE)
                assert_between(distance, 0.1, 1);
            else if (step >= noticed)
                assert_near(distance, 0, 0);
        }
        berth_sim_stage_stop(&stage);
    }
}

static void a_repeated_picture_ages_before_it_is_stale(void **state)
{
    (void)state;
    berth_sim_stage stage = empty_cell(1);
    stage_start(&stage);
    berth_frame good;
    for (int step = 0; step < 10; step++)
        assert_near(step_with(&stage, step, step < 6 ? NONE : SAME_PICTURE, &good).age,
                    greater(step - 5, 0) * FRAME_PERIOD, 1e-6);
    berth_sim_stage_stop(&stage);
}

static void a_moving_camera_that_repeats_its_picture_is_stale(void **state)
{
    (void)state;
    berth_sim_stage stage = empty_cell(1);
    stage_start(&stage);
    berth_frame frame;
    for (int step = 0; step < 20; step++) {
        stage.world.world_from_camera[0].translation.x += 0.001;
        if (step < 10)
            frame = berth_sim_stage_film(&stage, 0, 0);
        frame.time = step * FRAME_PERIOD;
        frame.world_from_camera = &stage.world.world_from_camera[0];
        feed(&stage, frame);
        if (step != 15)
            assert_int_equal(stage_assess(&stage, frame.time).health,
                             step < 15 ? BERTH_HEALTH_OK : BERTH_HEALTH_STALE);
    }
    berth_sim_stage_stop(&stage);
}

static void a_simulation_without_noise_may_stand_still(void **state)
{
    (void)state;
    berth_sim_stage stage = berth_sim_stage_of(1, WIDTH, HEIGHT);
    stage_start(&stage);
    for (int step = 0; step < 25; step++) {
        stage.world.fixtures[0].parent_from_shape.translation.z += step < 10 ? 0.01 : 0;
        assert_string_equal(stage_show(&stage, step * FRAME_PERIOD).reason, "");
    }
    berth_sim_stage_stop(&stage);
}

static void joints_that_stop_coming_stop_the_robot(void **state)
{
    (void)state;
    berth_sim_stage stage = empty_cell(1);
    stage_start(&stage);
    for (int step = 0; step < 30; step++) {
        double time = step * FRAME_PERIOD;
        bool coming = step < 10 || step >= 20;
        berth_sim_arm_task(time, stage.joints, NULL);
        if (coming)
            assert_ok(berth_guard_add_joints(stage.guard, time, stage.joints, BERTH_SIM_ARM_JOINTS,
                                             &error));
        berth_frame frame = berth_sim_stage_film(&stage, 0, time);
        frame.joints = NULL;
        feed(&stage, frame);
        if (coming)
            assert_running(stage_assess(&stage, time));
        else
            assert_stopped(stage_assess(&stage, time), "stale", 0);
    }
    berth_sim_stage_stop(&stage);
}

static void a_clock_that_jumps_back_stops_the_robot_once(void **state)
{
    (void)state;
    berth_sim_stage stage = empty_cell(2);
    stage_start(&stage);
    assert_running(stage_show(&stage, 10));
    assert_stopped(stage_assess(&stage, 5), "stale", 0);
    assert_stopped(stage_show(&stage, 5), "stale", 0);
    assert_running(stage_show(&stage, 5 + FRAME_PERIOD));
    assert_int_equal(scene_report(stage.scene, 1, 5).restarts, 1);
    berth_sim_stage_stop(&stage);
}

static void age_and_skew_are_reported(void **state)
{
    (void)state;
    berth_sim_stage stage = empty_cell(3);
    stage_start(&stage);
    const double stamps[] = {1.01, 1, 1.04};
    for (int i = 0; i < 3; i++)
        feed(&stage, berth_sim_stage_film(&stage, i, stamps[i]));
    assert_near(stage_assess(&stage, 1.05).skew, 0.04, 1e-9);
    assert_near(stage_assess(&stage, 1.05).age, 0.05, 1e-9);
    assert_near(scene_report(stage.scene, 2, 1.05).age, 0.01, 1e-9);
    assert_running(stage_assess(&stage, 1.2));
    assert_stopped(stage_assess(&stage, 1.201), "stale", 1);
    berth_sim_stage_stop(&stage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faults_stop_the_robot_and_clear_by_themselves),
        cmocka_unit_test(a_stale_or_blind_camera_stops_carving_at_once),
        cmocka_unit_test(a_repeated_picture_ages_before_it_is_stale),
        cmocka_unit_test(a_moving_camera_that_repeats_its_picture_is_stale),
        cmocka_unit_test(a_simulation_without_noise_may_stand_still),
        cmocka_unit_test(joints_that_stop_coming_stop_the_robot),
        cmocka_unit_test(a_clock_that_jumps_back_stops_the_robot_once),
        cmocka_unit_test(age_and_skew_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
