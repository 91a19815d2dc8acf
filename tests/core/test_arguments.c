/* Mistakes in a call give an error that names them, and programs built on older headers work. */
#include "berth/monitor.h"
#include "sim/arm.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/trials.h"

#include <stdlib.h>
#include <string.h>

#define JOINTS BERTH_SIM_ARM_JOINTS
#define assert_refused(call, words) assert_fails(call, BERTH_ERROR_ARGUMENT, words)

/* One camera of one pixel, which has seen a wall at 2 m from above the arm. */
typedef struct fixture {
    berth_camera_options camera;
    berth_frame frame;
    berth_robot *arm;
    berth_scene *scene;
    berth_guard *guard;
    const berth_snapshot *snapshot;
} fixture;

static const uint16_t wall = 2000;
static const double upright[JOINTS];
static const berth_vec3 before_the_wall = {0, 0, 4.5};

static int set_up(void **state)
{
    static fixture f;
    f.camera = berth_camera_defaults();
    f.camera.intrinsics = berth_sim_intrinsics(1, 1);
    f.camera.mount_from_camera.translation.z = 3;
    f.frame = berth_frame_defaults();
    f.frame.depth = (berth_image){.pixels = &wall, .width = 1, .height = 1};
    f.frame.joints = upright;
    f.frame.joint_count = JOINTS;
    assert_ok(berth_sim_arm_create(&f.arm, &error));
    assert_ok(berth_scene_create(&f.camera, 1, NULL, &f.scene, &error));
    assert_ok(berth_guard_create(f.scene, f.arm, NULL, &f.guard, &error));
    assert_ok(berth_scene_update(f.scene, &f.frame, 1, &error));
    f.snapshot = berth_scene_acquire(f.scene);
    *state = &f;
    return 0;
}

static int tear_down(void **state)
{
    fixture *f = *state;
    berth_snapshot_release(f->snapshot);
    berth_guard_destroy(f->guard);
    berth_scene_destroy(f->scene);
    berth_robot_destroy(f->arm);
    return 0;
}

/* A number in a struct, a value that it must not have, and a word of the error. */
typedef struct mistake {
    size_t offset;
    double value;
    const char *words;
} mistake;

#define MISTAKE(type, field, value, words)                                                         \
    {                                                                                              \
        offsetof(type, field), value, words                                                        \
    }
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Even rounds make the mistake itself, and odd ones put NaN in its place. */
static const char *commit(void *options, const mistake *mistakes, size_t round)
{
    const mistake *chosen = &mistakes[round / 2];
    memcpy((char *)options + chosen->offset, round % 2 ? &(double){NAN} : &chosen->value,
           sizeof(double));
    return round % 2 ? "" : chosen->words;
}

static void bad_cameras_are_refused(void **state)
{
    static const mistake mistakes[] = {
        MISTAKE(berth_camera_options, intrinsics.fx, 0, "fx"),
        MISTAKE(berth_camera_options, intrinsics.fy, -500, "fy"),
        MISTAKE(berth_camera_options, intrinsics.cx, INFINITY, "cx"),
        MISTAKE(berth_camera_options, intrinsics.distortion[3], 0.1, "pinhole"),
        MISTAKE(berth_camera_options, mount_from_camera.rotation[0][0], -1, "mirror"),
        MISTAKE(berth_camera_options, mount_from_camera.translation.x, INFINITY, "camera0"),
        MISTAKE(berth_camera_options, min_range, -1, "min_range"),
        MISTAKE(berth_camera_options, max_range, 0, "max_range"),
        MISTAKE(berth_camera_options, latency, -1, "latency"),
        MISTAKE(berth_camera_options, noise, -1, "noise")};
    const fixture *f = *state;
    berth_scene *scene = f->scene;
    for (size_t i = 0; i < 2 * COUNT(mistakes); i++) {
        berth_camera_options camera = f->camera;
        const char *words = commit(&camera, mistakes, i);
        assert_refused(berth_scene_create(&camera, 1, NULL, &scene, &error), words);
        assert_null(scene);
    }
    berth_camera_options cameras[] = {f->camera, f->camera, f->camera, f->camera};
    cameras[0].intrinsics.width = 0;
    cameras[1].intrinsics.height = BERTH_MAX_IMAGE_SIDE + 1;
    cameras[2].intrinsics.lens = (berth_lens)3;
    cameras[3].decimate = 0;
    for (size_t i = 0; i < COUNT(cameras); i++)
        assert_int_equal(berth_scene_create(&cameras[i], 1, NULL, &scene, NULL),
                         i == 1 ? BERTH_ERROR_LIMIT : BERTH_ERROR_ARGUMENT);
    assert_refused(berth_scene_create(NULL, 1, NULL, &scene, &error), "camera");
    assert_refused(berth_scene_create(&f->camera, 0, NULL, &scene, &error), "camera");
    assert_fails(berth_scene_create(cameras, 17, NULL, &scene, &error), BERTH_ERROR_LIMIT, "16");
}

static void bad_scene_options_are_refused(void **state)
{
    static const mistake mistakes[] = {
        MISTAKE(berth_scene_options, workspace_min.y, INFINITY, "workspace"),
        MISTAKE(berth_scene_options, thickness, -1, "thickness"),
        MISTAKE(berth_scene_options, clear_margin, -1, "clear_margin"),
        MISTAKE(berth_scene_options, max_age, 0, "max_age")};
    const fixture *f = *state;
    berth_scene *scene = NULL;
    for (size_t i = 0; i < 2 * COUNT(mistakes); i++) {
        berth_scene_options options = berth_scene_defaults();
        const char *words = commit(&options, mistakes, i);
        assert_refused(berth_scene_create(&f->camera, 1, &options, &scene, &error), words);
    }
    setenv("BERTH_CPU", "sse9", 1);
    assert_refused(berth_scene_create(&f->camera, 1, NULL, &scene, &error), "BERTH_CPU");
    unsetenv("BERTH_CPU");
}

static void bad_guards_are_refused(void **state)
{
    static const mistake mistakes[] = {
        MISTAKE(berth_guard_options, world_from_base.rotation[1][1], 2, "rotation"),
        MISTAKE(berth_guard_options, padding, -1, "padding"),
        MISTAKE(berth_guard_options, speckle, INFINITY, "speckle"),
        MISTAKE(berth_guard_options, remember, -1, "remember")};
    const fixture *f = *state;
    berth_guard *guard = NULL;
    assert_refused(berth_guard_create(f->scene, f->arm, NULL, &guard, &error), "already");
    assert_refused(berth_guard_create(NULL, f->arm, NULL, &guard, &error), "scene");
    berth_camera_options camera = f->camera;
    camera.link = "elbow?";
    berth_scene *scene = NULL;
    assert_ok(berth_scene_create(&camera, 1, NULL, &scene, &error));
    assert_refused(berth_scene_update(scene, &f->frame, 1, &error), "no guard");
    assert_refused(berth_guard_create(scene, f->arm, NULL, &guard, &error), "elbow?");
    berth_scene_destroy(scene);

    assert_ok(berth_scene_create(&f->camera, 1, NULL, &scene, &error));
    for (size_t i = 0; i < 2 * COUNT(mistakes); i++) {
        berth_guard_options options = berth_guard_defaults();
        const char *words = commit(&options, mistakes, i);
        assert_refused(berth_guard_create(scene, f->arm, &options, &guard, &error), words);
        assert_null(guard);
    }
    berth_scene_destroy(scene);
}

static void a_bad_frame_leaves_the_scene_as_it_was(void **state)
{
    const fixture *f = *state;
    const berth_pose no_pose = {0};
    const double lost[JOINTS] = {0, NAN};
    const char *const words[] = {"pixels",    "2 x 1",    "stride",   "unit", "type", "time",
                                 "camera -1", "camera 1", "rotation", "7",    "nan"};
    berth_frame frames[COUNT(words)];
    for (size_t i = 0; i < COUNT(words); i++)
        frames[i] = f->frame;
    frames[0].depth.pixels = NULL;
    frames[1].depth.width = 2;
    frames[2].depth.stride = 1;
    frames[3].depth.unit = -0.001;
    frames[4].depth.type = (berth_pixel_type)2;
    frames[5].time = NAN;
    frames[6].camera = -1;
    frames[7].camera = 1;
    frames[8].world_from_camera = &no_pose;
    frames[9].joint_count = 6;
    frames[10].joints = lost;
    for (size_t i = 0; i < COUNT(words); i++)
        assert_refused(berth_scene_update(f->scene, &frames[i], 1, &error), words[i]);
    assert_refused(berth_scene_update(f->scene, NULL, 1, &error), "0 frames");
    const berth_snapshot *newest = berth_scene_acquire(f->scene);
    assert_ptr_equal(newest, f->snapshot);
    berth_snapshot_release(newest);
}

static void a_bad_shape_reads_0_and_spares_the_rest_of_its_batch(void **state)
{
    const berth_snapshot *snapshot = ((const fixture *)*state)->snapshot;
    const berth_sphere spheres[] = {
        {{NAN, 0, 0}, 0}, {{0, 1e300, 0}, 0}, {{0, 0, 0}, -1}, {before_the_wall, 0.1}};
    berth_distance results[COUNT(spheres)];
    assert_refused(
        berth_distance_to_spheres(snapshot, spheres, COUNT(spheres), NULL, results, &error),
        "sphere 0");
    for (size_t i = 0; i < COUNT(spheres); i++)
        assert_near(results[i].distance, i == 3 ? 0.4 : 0, 1e-6);
    berth_capsule endless = {before_the_wall, {0, 0, -INFINITY}, 0};
    assert_refused(berth_distance_to_capsules(snapshot, &endless, 1, NULL, results, &error),
                   "capsule 0");
    assert_refused(berth_distance_to_points(NULL, &before_the_wall, 1, NULL, results, &error),
                   "NULL");
    assert_ok(berth_distance_to_points(snapshot, NULL, 0, NULL, NULL, &error));

    const berth_distance_options options[] = {{sizeof *options, BERTH_METHOD_MEAN, INFINITY},
                                              {sizeof *options, BERTH_METHOD_MIN, NAN},
                                              {sizeof *options, (berth_method)3, 1},
                                              {0, BERTH_METHOD_MIN, 1},
                                              {sizeof *options + 8, BERTH_METHOD_MIN, 1}};
    for (size_t i = 0; i < COUNT(options); i++) {
        results[0].distance = 1;
        assert_refused(
            berth_distance_to_points(snapshot, &before_the_wall, 1, &options[i], results, &error),
            i < 2    ? "radius"
            : i == 2 ? "method"
                     : "_defaults()");
        assert_near(results[0].distance, 0, 0);
    }
}

static void a_bad_query_of_the_guard_reads_0(void **state)
{
    const fixture *f = *state;
    const double lost[JOINTS] = {INFINITY};
    const double *const joints[] = {lost, NULL, upright, upright};
    for (size_t i = 0; i < COUNT(joints); i++) {
        const berth_snapshot *snapshot = i == 2 ? NULL : f->snapshot;
        size_t joint_count = i == 3 ? JOINTS - 1 : JOINTS;
        berth_pair nearest = {.clearance = 1};
        berth_pair links[BERTH_SIM_ARM_LINKS] = {[3].clearance = 1};
        size_t count = 1;
        assert_refused(berth_guard_clearance(f->guard, snapshot, joints[i], joint_count, &nearest,
                                             links, &error),
                       "");
        assert_true(nearest.clearance == 0 && links[3].clearance == 0);
        assert_refused(berth_guard_pairs(f->guard, snapshot, joints[i], joint_count, 1, links, 1,
                                         &count, &error),
                       "");
        assert_int_equal(count, 0);
    }
    berth_pair pair = {.link = BERTH_SIM_ARM_LINKS, .found = true};
    double gradient[JOINTS];
    size_t count = 0;
    assert_refused(berth_guard_gradients(f->guard, upright, JOINTS, &pair, 1, gradient, &error),
                   "link");
    assert_refused(
        berth_guard_pairs(f->guard, f->snapshot, upright, JOINTS, NAN, &pair, 1, &count, &error),
        "radius");
    assert_refused(
        berth_guard_pairs(f->guard, f->snapshot, upright, JOINTS, 1, &pair, 0, &count, &error),
        "room");
    berth_shape ball = berth_sim_sphere(vec3(0, 0, 0), NAN);
    assert_refused(berth_guard_attach(f->guard, 1, &ball, NULL, &error), "sizes");
    assert_refused(berth_guard_attach(f->guard, -1, &ball, NULL, &error), "link");
    assert_false(berth_guard_measures_link(f->guard, -1));
    assert_int_equal(berth_guard_cover(f->guard, 99, NULL, 0), 0);
}

/* As after a failed create, whose status was ignored. */
static void null_handles_and_outputs_are_refused(void **state)
{
    const fixture *f = *state;
    berth_pair pair = {.clearance = 1};
    berth_shape ball = berth_sim_sphere(vec3(0, 0, 0), 1);
    double gradient[JOINTS];
    size_t count = 0;
    uint8_t mask = 0;
    assert_refused(berth_scene_create(&f->camera, 1, NULL, NULL, &error), "NULL");
    assert_refused(berth_scene_update(NULL, &f->frame, 1, &error), "NULL");
    assert_null(berth_scene_acquire(NULL));
    assert_refused(berth_snapshot_robot_mask(NULL, 0, &mask, 1, &error), "NULL");
    assert_refused(berth_guard_create(f->scene, f->arm, NULL, NULL, &error), "NULL");
    assert_refused(berth_guard_add_joints(NULL, 0, upright, JOINTS, &error), "NULL");
    assert_refused(berth_guard_attach(NULL, 0, &ball, NULL, &error), "NULL");
    assert_refused(berth_guard_detach(NULL, 0, &error), "NULL");
    assert_refused(berth_guard_clearance(NULL, f->snapshot, upright, JOINTS, &pair, &pair, &error),
                   "NULL");
    assert_near(pair.clearance, 0, 0);
    assert_refused(
        berth_guard_pairs(NULL, f->snapshot, upright, JOINTS, 1, &pair, 1, &count, &error), "NULL");
    assert_refused(
        berth_guard_pairs(f->guard, f->snapshot, upright, JOINTS, 1, &pair, 1, NULL, &error),
        "NULL");
    assert_refused(berth_guard_gradients(NULL, upright, JOINTS, &pair, 1, gradient, &error),
                   "NULL");
    assert_refused(berth_guard_gradients(f->guard, upright, JOINTS, NULL, 1, gradient, &error),
                   "NULL");
    assert_refused(berth_guard_gradients(f->guard, upright, JOINTS, &pair, 1, NULL, &error),
                   "NULL");
    berth_assessment verdict = berth_assessment_defaults();
    berth_camera_report report = berth_camera_report_defaults();
    assert_refused(berth_snapshot_assess(NULL, 0, &verdict, &error), "NULL");
    assert_refused(berth_snapshot_camera_report(NULL, 0, 0, &report, &error), "NULL");
    assert_refused(
        berth_guard_assess(NULL, f->snapshot, 0, upright, upright, JOINTS, NULL, &verdict, &error),
        "NULL");
    assert_refused(berth_guard_coverage(f->guard, f->snapshot, upright, JOINTS, NULL, &error),
                   "NULL");
    assert_refused(berth_robot_link_poses(NULL, upright, JOINTS, NULL, &error), "NULL");
    assert_refused(berth_robot_jacobian(f->arm, upright, JOINTS, 0, before_the_wall, NULL, &error),
                   "NULL");
    assert_false(berth_guard_measures_link(NULL, 0));
    assert_int_equal(berth_guard_cover(NULL, 0, NULL, 0), 0);
}

/* As if the fields after these had not been added yet. What follows them in memory is not read. */
static void older_and_smaller_structs_still_work(void **state)
{
    const fixture *f = *state;
    struct old_camera {
        size_t size;
        const char *name;
        berth_intrinsics intrinsics;
    } cameras[2];
    struct old_frame {
        size_t size;
        int camera;
        berth_image depth;
    } frames[2];
    berth_scene_options options;
    memset(&options, 0xff, sizeof options);
    berth_scene_options_init(&options, offsetof(berth_scene_options, thickness));
    assert_true(isnan(options.thickness));
    for (int i = 0; i < 2; i++) {
        berth_camera_options_init((void *)&cameras[i], sizeof *cameras);
        berth_frame_init((void *)&frames[i], sizeof *frames);
        cameras[i].intrinsics = f->camera.intrinsics;
        frames[i].camera = i;
        frames[i].depth = f->frame.depth;
    }
    frames[1].depth.unit = 0.0005;
    berth_scene *scene = NULL;
    assert_ok(berth_scene_create((void *)cameras, 2, &options, &scene, &error));
    assert_ok(berth_scene_update(scene, (void *)frames, 2, &error));
    berth_distance_options no_radius = {offsetof(berth_distance_options, radius), BERTH_METHOD_MIN,
                                        NAN};
    berth_distance result;
    const berth_snapshot *snapshot = berth_scene_acquire(scene);
    assert_ok(berth_distance_to_points(snapshot, &(berth_vec3){0, 0, 0.25}, 1, &no_radius, &result,
                                       &error));
    assert_near(result.distance, 0.75, 1e-6);
    berth_snapshot_release(snapshot);
    berth_scene_destroy(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_cameras_are_refused),
        cmocka_unit_test(bad_scene_options_are_refused),
        cmocka_unit_test(bad_guards_are_refused),
        cmocka_unit_test(a_bad_frame_leaves_the_scene_as_it_was),
        cmocka_unit_test(a_bad_shape_reads_0_and_spares_the_rest_of_its_batch),
        cmocka_unit_test(a_bad_query_of_the_guard_reads_0),
        cmocka_unit_test(null_handles_and_outputs_are_refused),
        cmocka_unit_test(older_and_smaller_structs_still_work),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
