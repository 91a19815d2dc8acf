/* Cameras that stamp by clocks of their own. */
#include "sim/shapes.h"
#include "support/check.h"
#include "support/fused.h"
#include "support/staging.h"
#include "support/trials.h"

#define TODAY 1.8e9

static berth_scene *small_scene(int count, double latency)
{
    berth_camera_options cameras[2] = {berth_camera_defaults()};
    cameras[0].intrinsics = berth_sim_intrinsics(4, 2);
    cameras[0].latency = latency;
    cameras[1] = cameras[0];
    berth_scene *scene = NULL;
    assert_ok(berth_scene_create(cameras, (size_t)count, NULL, &scene, &error));
    return scene;
}

/* Sends a wall at 2 m, and reports on the camera at the frame's arrival. */
static berth_camera_report send(berth_scene *scene, int camera, double stamp, double arrival)
{
    static const uint16_t wall[8] = {2000, 2000, 2000, 2000, 2000, 2000, 2000, 2000};
    berth_frame frame = berth_frame_defaults();
    frame.camera = camera;
    frame.depth = (berth_image){.pixels = wall, .width = 4, .height = 2};
    frame.time = stamp;
    frame.arrival = arrival;
    assert_ok(berth_scene_update(scene, &frame, 1, &error));
    assert_near(scene_distance(scene, vec3(0, 0, 1), NULL).distance, 1, 1e-4);
    return scene_report(scene, camera, arrival);
}

static void a_wrap_is_reported_once_and_work_goes_on(void **state)
{
    (void)state;
    const double stamps[] = {4294.933, 4294.966, 0.032, 0.065};
    berth_scene *scene = small_scene(1, 0.02);
    for (int i = 0; i < 4; i++) {
        berth_camera_report report = send(scene, 0, stamps[i], TODAY + i * 0.033);
        assert_int_equal(report.health, i == 2 ? BERTH_HEALTH_STALE : BERTH_HEALTH_OK);
        assert_int_equal(report.restarts, i >= 2);
        assert_int_equal(report.frames, i + 1);
        assert_near(report.age, 0.02, 1e-5);
    }
    berth_scene_destroy(scene);
}

static void an_hour_of_drift_is_followed_and_reported(void **state)
{
    (void)state;
    berth_random random = {1};
    for (int sign = -1; sign <= 1; sign += 2) {
        berth_scene *scene = small_scene(1, 0.01);
        berth_camera_report report;
        for (int second = 0; second <= 3600; second++) {
            double delay = 0.01 + (second % 5 ? random_between(&random, 0, 0.03) : 0);
            report = send(scene, 0, second * (1 + sign * 75e-6), TODAY + second + delay);
            assert_int_equal(report.health, BERTH_HEALTH_OK);
            assert_near(report.age, delay, 0.003);
        }
        assert_near(report.drift, sign * 0.27, 0.003);
        berth_scene_destroy(scene);
    }
}

static void a_looping_recording_restarts_once_and_can_go_stale(void **state)
{
    (void)state;
    berth_scene *scene = small_scene(1, 0);
    for (int i = 0; i < 450; i++) {
        berth_camera_report report =
            send(scene, 0, i % 300 * FRAME_PERIOD, TODAY + i * FRAME_PERIOD);
        assert_int_equal(report.health, i == 300 ? BERTH_HEALTH_STALE : BERTH_HEALTH_OK);
        assert_int_equal(report.restarts, i >= 300);
        assert_near(report.age, 0, 1e-5);
    }
    assert_int_equal(scene_report(scene, 0, TODAY + 15.2).health, BERTH_HEALTH_STALE);
    berth_scene_destroy(scene);
}

static void late_frames_and_stuck_stamps_do_not_pass_as_fresh(void **state)
{
    (void)state;
    for (int stuck = 0; stuck < 2; stuck++) {
        berth_scene *scene = small_scene(1, 0);
        for (int i = 0; i < 30; i++) {
            double stamp = stuck ? 0 : 0.05 * i; /* else a queue that takes twice as long */
            berth_camera_report report = send(scene, 0, stamp, TODAY + 0.1 * i);
            assert_near(report.age, 0.1 * i - stamp, 0.002);
            assert_true(i < 5 || report.health == BERTH_HEALTH_STALE);
        }
        assert_int_equal(send(scene, 0, 3, TODAY + 3).health, BERTH_HEALTH_OK);
        berth_scene_destroy(scene);
    }
}

static void cameras_with_different_clocks_meet_on_the_shared_one(void **state)
{
    (void)state;
    berth_scene *scene = small_scene(2, 0);
    send(scene, 0, 12, TODAY);
    send(scene, 1, 9000, TODAY + 0.015);
    berth_assessment seen = berth_assessment_defaults();
    const berth_snapshot *snapshot = berth_scene_acquire(scene);
    assert_ok(berth_snapshot_assess(snapshot, TODAY + 0.02, &seen, &error));
    assert_int_equal(seen.health, BERTH_HEALTH_OK);
    assert_near(seen.skew, 0.015, 1e-5);
    assert_near(seen.age, 0.02, 1e-5);
    assert_fails(berth_snapshot_assess(snapshot, NAN, &seen, &error), BERTH_ERROR_ARGUMENT, "time");
    assert_int_equal(seen.health, BERTH_HEALTH_STALE);
    berth_snapshot_release(snapshot);
    berth_scene_destroy(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wrap_is_reported_once_and_work_goes_on),
        cmocka_unit_test(an_hour_of_drift_is_followed_and_reported),
        cmocka_unit_test(a_looping_recording_restarts_once_and_can_go_stale),
        cmocka_unit_test(late_frames_and_stuck_stamps_do_not_pass_as_fresh),
        cmocka_unit_test(cameras_with_different_clocks_meet_on_the_shared_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
