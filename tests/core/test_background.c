/* Fixtures, and what is known to be behind the robot. */
#include "base/vec3.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/staging.h"
#include "support/trials.h"

#define TABLE_TOP 0.75

static berth_sim_stage stage_with_backgrounds(int cameras, int width, berth_sim_sensor sensor)
{
    berth_sim_stage stage = berth_sim_stage_of(cameras, width, width * 3 / 4);
    stage.backgrounds = true;
    stage.sensor = sensor;
    for (int i = 0; i < cameras; i++)
        stage.cameras[i].flying_pixels = sensor.flying > 0;
    return stage;
}

/* The share of the frames in which the moving arm, alone in its cell, is slowed. */
static double share_slowed(berth_sim_stage *stage, int frames)
{
    int slowed = 0;
    for (int frame = 0; frame < frames; frame++) {
        berth_sim_arm_task(3 * frame * FRAME_PERIOD, stage->joints, NULL);
        berth_assessment seen = stage_show(stage, frame * FRAME_PERIOD);
        slowed += seen.speed_scale < 1;
        assert_between(stage_clearance(stage), 0, 0.22); /* the table still counts here */
    }
    print_message("%d cameras: slowed in %d of %d frames\n", stage->camera_count, slowed, frames);
    berth_sim_stage_stop(stage);
    return (double)slowed / frames;
}

static void fixtures_do_not_lower_the_speed(void **state)
{
    (void)state;
    const berth_sim_sensor sensors[] = {
        {.noise = 0}, {.noise = 0.0015, .holes = 0.02}, berth_sim_typical_sensor()};
    double worst = 0;
    for (int i = 0; i < 3; i++) {
        berth_sim_stage stage = stage_with_backgrounds(2 + i, 320, sensors[i]);
        stage_start(&stage);
        worst = greater(worst, share_slowed(&stage, trials(30)));
    }
    assert_near(worst, 0, 0);
    berth_sim_stage bare = berth_sim_stage_of(2, 160, 120);
    stage_start(&bare);
    assert_near(share_slowed(&bare, 2), 1, 0);
}

/* A user may give one frame of the empty cell, with its noise and its holes. */
static void a_single_noisy_frame_serves_as_background(void **state)
{
    (void)state;
    static float exact[320 * 240];
    static uint16_t readings[320 * 240];
    berth_sim_stage stage = berth_sim_stage_of(1, 320, 240);
    stage.sensor = (berth_sim_sensor){.noise = 0.0015, .holes = 0.02};
    berth_raster empty = berth_sim_world_draw(&stage.world, NULL, NULL, 0, exact);
    berth_image background = berth_sim_sense(&stage.sensor, &empty, 99, readings);
    stage.cameras[0].background = &background;
    stage_start(&stage);
    assert_near(share_slowed(&stage, trials(30)), 0, 0);
}

static void a_hand_5_cm_above_the_table_lowers_the_speed(void **state)
{
    (void)state;
    berth_random random = {1};
    for (int cameras = 1; cameras <= 4; cameras *= 4) {
        berth_sim_stage stage = stage_with_backgrounds(cameras, 320, berth_sim_typical_sensor());
        stage_start(&stage);
        for (int turn = 0; turn < trials(8); turn++) {
            /* Flat, 2 cm thick, and with its back 5 cm above the table. */
            berth_vec3 corner = random_in_box(&random, vec3(0.1, 0.2, TABLE_TOP + 0.03),
                                              vec3(0.6, 0.5, TABLE_TOP + 0.03));
            stage.actors[0] = berth_sim_box(corner, vec3_add(corner, vec3(0.16, 0.08, 0.02)));
            stage.actor_count = 1;
            berth_assessment seen = stage_show(&stage, 2 * turn);
            double truth = berth_sim_stage_clearance(&stage);
            assert_between(seen.foreground_clearance, truth - 0.1, truth + 0.015);
            assert_between(seen.speed_scale, 0, 0.2);
        }
        berth_sim_stage_stop(&stage);
    }
}

/* The point `distance` behind the middle of the upper arm's axis, as camera 0 sees it. */
static berth_vec3 behind_arm(const berth_sim_stage *stage, double distance)
{
    berth_capsule link = berth_sim_stage_link(stage, 2);
    berth_vec3 middle = vec3_lerp(link.a, link.b, 0.5);
    berth_vec3 away = vec3_sub(middle, stage->world.world_from_camera[0].translation);
    return vec3_add_scaled(middle, away, distance / vec3_length(away));
}

static void the_background_behind_the_robot_counts_for_clearance(void **state)
{
    (void)state;
    for (int known = 0; known < 2; known++) {
        berth_sim_stage stage = berth_sim_stage_of(1, 320, 240);
        stage_start(&stage);
        stage.actors[0] = berth_sim_sphere(behind_arm(&stage, 0.2), 0.03);
        stage.actor_count = 1;
        double truth = berth_sim_stage_clearance(&stage);
        stage.world.fixtures[BERTH_SIM_FIXTURES - 1] = stage.actors[--stage.actor_count];
        stage.backgrounds = known;
        stage_start(&stage);
        berth_assessment seen = stage_show(&stage, 0);
        if (known) {
            assert_between(stage_clearance(&stage), truth - 0.025, truth + 0.005);
            assert_near(seen.speed_scale, 1, 0);
        } else {
            assert_between(stage_clearance(&stage), 0.17, INFINITY);
        }
        berth_sim_stage_stop(&stage);
    }
}

static void a_background_holds_only_while_the_camera_stays(void **state)
{
    (void)state;
    berth_sim_stage stage = stage_with_backgrounds(1, 160, (berth_sim_sensor){0});
    stage_start(&stage);
    assert_near(stage_show(&stage, 0).speed_scale, 1, 0);
    stage.world.world_from_camera[0].translation.x += 0.01;
    berth_frame frame = berth_sim_stage_film(&stage, 0, FRAME_PERIOD);
    frame.world_from_camera = &stage.world.world_from_camera[0];
    assert_ok(berth_scene_update(stage.scene, &frame, 1, &error));
    assert_between(stage_assess(&stage, FRAME_PERIOD).foreground_clearance, 0, 0.22);
    berth_sim_stage_stop(&stage);
}

/* The arm swings in front of a hand, and stays. Returns for how long the hand is still there. */
static double time_remembered(double remember, double distance, berth_sim_sensor sensor)
{
    berth_sim_stage stage = stage_with_backgrounds(1, 320, sensor);
    stage.guard_options.remember = remember;
    stage_start(&stage);
    stage.actors[stage.actor_count++] = berth_sim_sphere(behind_arm(&stage, distance), 0.03);
    double bend = stage.joints[1];
    int frames = 0;
    for (int frame = -1; frame < 40; frame++) {
        stage.joints[1] = frame < 0 ? bend + 1.2 : bend;
        double clearance = stage_show(&stage, frame * FRAME_PERIOD).foreground_clearance;
        frames += frame == frames && clearance < berth_sim_stage_clearance(&stage) + 0.01;
        if (frame * FRAME_PERIOD > remember)
            assert_between(clearance, 2, INFINITY);
    }
    berth_sim_stage_stop(&stage);
    return frames * FRAME_PERIOD;
}

static void a_hand_behind_the_arm_stays_an_obstacle_and_expires(void **state)
{
    (void)state;
    const berth_sim_sensor perfect = {0};
    assert_near(time_remembered(1, 0.25, perfect), 1, 0.07);
    assert_near(time_remembered(1, 0.2, berth_sim_typical_sensor()), 1, 0.07);
    assert_near(time_remembered(0.5, 0.4, perfect), 0.5, 0.07);
    assert_near(time_remembered(0, 0.25, perfect), 0, 0);
}

/* Something far in front of the arm steps aside: the camera now looks through its place. */
static void what_has_left_from_in_front_of_the_arm_is_not_remembered(void **state)
{
    (void)state;
    berth_sim_stage stage = stage_with_backgrounds(1, 320, (berth_sim_sensor){0});
    stage_start(&stage);
    stage.actors[stage.actor_count++] = berth_sim_sphere(behind_arm(&stage, -0.8), 0.05);
    assert_near(stage_show(&stage, 0).speed_scale, 0, 0);
    stage.actor_count = 0;
    assert_near(stage_show(&stage, FRAME_PERIOD).speed_scale, 1, 0);
    berth_sim_stage_stop(&stage);
}

static void bad_cameras_are_named(void **state)
{
    (void)state;
    static const uint16_t pixels[8 * 6];
    berth_sim_stage stage = berth_sim_stage_of(2, 16, 12);
    stage.cameras[0].name = stage.cameras[1].name = "left";
    assert_fails(berth_sim_stage_start(&stage, &error), BERTH_ERROR_ARGUMENT, "'left'");
    stage.cameras[1].name = "right";
    stage.cameras[1].background = &(berth_image){.pixels = pixels, .width = 8, .height = 6};
    assert_fails(berth_sim_stage_start(&stage, &error), BERTH_ERROR_ARGUMENT,
                 "'right': background: the image is 8 x 6");
    berth_sim_stage_stop(&stage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fixtures_do_not_lower_the_speed),
        cmocka_unit_test(a_single_noisy_frame_serves_as_background),
        cmocka_unit_test(a_hand_5_cm_above_the_table_lowers_the_speed),
        cmocka_unit_test(the_background_behind_the_robot_counts_for_clearance),
        cmocka_unit_test(a_background_holds_only_while_the_camera_stays),
        cmocka_unit_test(a_hand_behind_the_arm_stays_an_obstacle_and_expires),
        cmocka_unit_test(what_has_left_from_in_front_of_the_arm_is_not_remembered),
        cmocka_unit_test(bad_cameras_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
