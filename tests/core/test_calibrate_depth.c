/* Calibration from the robot's shape, from overlap and on a wall, against simulated truth. */
#include "base/pose.h"
#include "sim/arm.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/studio.h"
#include "support/trials.h"

static void assert_found(const berth_calibration *found, const berth_pose *truth)
{
    double error = studio_error(&found->mount_from_camera, truth);
    double angle = pose_angle_between(&found->mount_from_camera, truth);
    assert_between(error, 0, 0.002);
    assert_between(angle, 0, 0.1 * DEGREE);
    assert_between(found->position_sd, 1e-6, 0.002);
    assert_between(found->rotation_sd, angle / 8, 0.1 * DEGREE);
    assert_between((double)found->inliers, 0.5 * (double)found->samples, (double)found->samples);
    assert_int_equal(found->unconstrained_count, 0);
}

static berth_camera_options film_robot(studio *room, int frames)
{
    berth_camera_options camera = studio_camera(room, random_between(&room->random, -2, 2));
    for (int i = 0; i < frames; i++) {
        studio_pose_robot(room);
        studio_film(room, &camera, 0);
    }
    return camera;
}

static berth_status fit_robot(const studio *room, const berth_camera_options *camera,
                              berth_calibrate_options options, berth_calibration *found,
                              berth_error *error)
{
    options.world_from_base = room->world_from_base;
    *found = berth_calibration_defaults();
    return berth_calibrate_robot(camera, room->frames, room->frame_count, room->robot, &options,
                                 found, error);
}

static void the_robot_gives_the_pose_with_or_without_a_guess(void **state)
{
    for (int seed = 0; seed < trials(3); seed++) {
        studio *room = studio_furnish((uint64_t)seed, *state);
        berth_camera_options camera = film_robot(room, 8);
        berth_pose truth = camera.mount_from_camera;
        berth_calibrate_options options = berth_calibrate_defaults();
        options.has_guess = seed % 2;
        camera.mount_from_camera = options.has_guess
                                       ? studio_disturb(room, &truth, 0.2, 10 * DEGREE)
                                       : berth_pose_identity();
        berth_calibration found;
        assert_ok(fit_robot(room, &camera, options, &found, &error));
        assert_found(&found, &truth);
    }
}

static void the_robot_gives_the_depth_scale(void **state)
{
    studio *room = studio_furnish(100, *state);
    berth_camera_options camera = film_robot(room, 6);
    for (size_t i = 0; i < room->frame_count; i++)
        room->frames[i].depth.unit = 0.001 / 1.03;
    berth_calibrate_options options = berth_calibrate_defaults();
    options.depth_scale = true;
    berth_calibration found;
    assert_ok(fit_robot(room, &camera, options, &found, &error));
    assert_near(found.depth_scale, 1.03, 0.003);
}

static void a_robot_that_is_absent_or_elsewhere_is_refused(void **state)
{
    studio *room = studio_furnish(201, *state);
    berth_camera_options camera = film_robot(room, 4);
    for (size_t i = 0; i < room->frame_count; i++)
        room->frames[i].joints = room->joints[(i + 1) % room->frame_count];
    berth_calibration found;
    assert_fails(fit_robot(room, &camera, berth_calibrate_defaults(), &found, &error),
                 BERTH_ERROR_DATA, "no robot is in view");

    room->frame_count = 0;
    room->robot = NULL;
    for (int i = 0; i < 2; i++) {
        berth_frame *frame = studio_film(room, &camera, 0);
        frame->joints = room->joints[i];
        frame->joint_count = BERTH_SIM_ARM_JOINTS;
    }
    room->robot = *state;
    assert_fails(fit_robot(room, &camera, berth_calibrate_defaults(), &found, &error),
                 BERTH_ERROR_DATA, "no robot is in view");
    room->frames[1].joint_count = 3;
    assert_fails(fit_robot(room, &camera, berth_calibrate_defaults(), &found, &error),
                 BERTH_ERROR_ARGUMENT, "frame 1");
}

typedef struct ring {
    berth_camera_options cameras[4];
    berth_pose truths[4];
    berth_calibration found[4];
    size_t count;
    double gaps[2];
} ring;

static ring film_ring(studio *room, size_t count)
{
    ring all = {.count = count};
    for (size_t i = 0; i < count; i++) {
        all.cameras[i] = studio_camera(room, 1.2 * (double)i - 1.8);
        all.truths[i] = all.cameras[i].mount_from_camera;
        all.found[i] = berth_calibration_defaults();
        studio_film(room, &all.cameras[i], (int)i);
        studio_film(room, &all.cameras[i], (int)i);
        if (i > 0)
            all.cameras[i].mount_from_camera =
                studio_disturb(room, &all.truths[i], 0.05, 3 * DEGREE);
    }
    return all;
}

static berth_status align(const studio *room, ring *all, berth_error *error)
{
    return berth_calibrate_align(all->cameras, all->count, room->frames, room->frame_count, NULL,
                                 all->found, all->gaps, error);
}

static void four_cameras_are_aligned(void **state)
{
    (void)state;
    for (int seed = 0; seed < trials(2); seed++) {
        studio *room = studio_furnish((uint64_t)seed, NULL);
        ring all = film_ring(room, 4);
        assert_ok(align(room, &all, &error));
        assert_near(studio_error(&all.found[0].mount_from_camera, &all.truths[0]), 0, 1e-9);
        for (int i = 1; i < 4; i++)
            assert_found(&all.found[i], &all.truths[i]);
        assert_between(all.gaps[1], 0, all.gaps[0] / 5);
    }
}

static void what_does_not_hold_a_camera_is_named(void **state)
{
    (void)state;
    studio *room = studio_furnish(1, NULL);
    room->shape_count = 1;
    ring all = film_ring(room, 2);
    assert_fails(align(room, &all, &error), BERTH_ERROR_DATA, "a single plane");

    all.cameras[1].mount_from_camera.translation.z += 50;
    assert_fails(align(room, &all, &error), BERTH_ERROR_DATA, "no overlap");

    room = studio_furnish(1, NULL);
    room->shapes[0] = berth_sim_box(vec3(-90, -90, -1), vec3(90, 90, 0));
    room->shapes[1] = berth_sim_box(vec3(-1, -90, -1), vec3(-0.4, 90, 9));
    room->shape_count = 2;
    all = (ring){.count = 2, .found = {berth_calibration_defaults(), berth_calibration_defaults()}};
    for (int i = 0; i < 2; i++) {
        all.cameras[i] = studio_camera(room, 0.4 * i - 0.2);
        studio_film(room, &all.cameras[i], i);
    }
    assert_ok(align(room, &all, &error));
    assert_int_equal(all.found[1].unconstrained_count, 1);
    assert_false(all.found[1].unconstrained[0].turns);
    assert_near(fabs(all.found[1].unconstrained[0].axis.y), 1, 0.01);
}

static int make_arm(void **state)
{
    return berth_sim_arm_create((berth_robot **)state, NULL);
}

static int destroy_arm(void **state)
{
    berth_robot_destroy(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_robot_gives_the_pose_with_or_without_a_guess),
        cmocka_unit_test(the_robot_gives_the_depth_scale),
        cmocka_unit_test(a_robot_that_is_absent_or_elsewhere_is_refused),
        cmocka_unit_test(four_cameras_are_aligned),
        cmocka_unit_test(what_does_not_hold_a_camera_is_named),
    };
    return cmocka_run_group_tests(tests, make_arm, destroy_arm);
}
