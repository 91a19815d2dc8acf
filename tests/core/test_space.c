/* Free, occupied and unknown space before one camera, in cases whose answers are known. */
#include "sim/render.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/trials.h"

#define WIDTH 160
#define HEIGHT 120

/* At the origin, looking along z. */
typedef struct viewer {
    berth_scene *scene;
    berth_frame frame;
    float metres[HEIGHT * WIDTH];
    uint16_t millimetres[HEIGHT * WIDTH];
} viewer;

static berth_camera_options plain_camera(void)
{
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(WIDTH, HEIGHT);
    return camera;
}

static viewer *open_viewer(berth_camera_options camera, berth_unknown unknown)
{
    static viewer v;
    berth_scene_options options = berth_scene_defaults();
    options.unknown = unknown;
    v.frame = berth_frame_defaults();
    v.frame.depth = (berth_image){v.metres, WIDTH, HEIGHT, .type = BERTH_PIXEL_F32};
    assert_ok(berth_scene_create(&camera, 1, &options, &v.scene, &error));
    return &v;
}

static void update(viewer *v)
{
    assert_ok(berth_scene_update(v->scene, &v->frame, 1, &error));
    v->frame.time += 0.03;
}

/* A square in the middle of the image. */
static void show(viewer *v, float ground, float square, int side)
{
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        int column = i % WIDTH - (WIDTH - side) / 2;
        int row = i / WIDTH - (HEIGHT - side) / 2;
        v->metres[i] = column >= 0 && column < side && row >= 0 && row < side ? square : ground;
        v->millimetres[i] =
            isfinite(v->metres[i]) ? (uint16_t)lroundf(1000 * fabsf(v->metres[i])) : 0;
    }
    update(v);
}

static berth_distance from_capsule(const viewer *v, berth_vec3 a, berth_vec3 b)
{
    berth_distance result;
    const berth_snapshot *snapshot = berth_scene_acquire(v->scene);
    assert_ok(
        berth_distance_to_capsules(snapshot, &(berth_capsule){a, b, 0}, 1, NULL, &result, &error));
    berth_snapshot_release(snapshot);
    return result;
}

static berth_distance at_depth(const viewer *v, double z)
{
    return from_capsule(v, vec3(0, 0, z), vec3(0, 0, z));
}

static void a_patch_at_the_range_limit_goes_and_leaves_no_wall(void **state)
{
    (void)state;
    const float beyond[] = {INFINITY, 3};
    berth_camera_options camera = plain_camera();
    camera.max_range = 2;
    viewer *v = open_viewer(camera, BERTH_UNKNOWN_FREE);
    for (int i = 0; i < 2; i++) {
        show(v, beyond[i], 1.98f, 20);
        assert_near(at_depth(v, 1).distance, 0.98, 1e-6);
        show(v, beyond[i], 0, 0);
        assert_false(at_depth(v, 1.99).found);
        assert_true(at_depth(v, 1.99).seen);
        assert_false(at_depth(v, 2.01).found || at_depth(v, 2.01).seen);
    }
    berth_scene_destroy(v->scene);
}

static void zeros_prove_nothing_free(void **state)
{
    (void)state;
    for (int strict = 0; strict < 2; strict++) {
        viewer *v =
            open_viewer(plain_camera(), strict ? BERTH_UNKNOWN_OBSTACLE : BERTH_UNKNOWN_FREE);
        v->frame.depth = (berth_image){v->millimetres, WIDTH, HEIGHT, .type = BERTH_PIXEL_U16};
        show(v, 0, 0.8f, 100);
        assert_between(at_depth(v, 0.7).distance, strict ? 0.08 : 0.0999, 0.1001);
        assert_true(at_depth(v, 0.7).seen);
        show(v, 0, 0, 0);
        assert_false(at_depth(v, 0.7).seen || at_depth(v, 0.9).seen);
        assert_near(at_depth(v, 0.9).distance, strict ? 0 : INFINITY, 0);
        berth_scene_destroy(v->scene);
    }
}

static void space_behind_a_hole_is_not_plainly_clear(void **state)
{
    (void)state;
    const float holes[] = {NAN, 0, -1};
    for (int i = 0; i < 6; i++) {
        bool strict = i >= 3;
        viewer *v =
            open_viewer(plain_camera(), strict ? BERTH_UNKNOWN_OBSTACLE : BERTH_UNKNOWN_FREE);
        show(v, 2, holes[i % 3], 100);
        for (int z = 1; z <= 3; z += 2) {
            assert_false(at_depth(v, z).seen);
            assert_int_equal(at_depth(v, z).distance == 0, strict);
        }
        berth_scene_destroy(v->scene);
    }
}

static void a_box_that_has_left_leaves_no_trace(void **state)
{
    (void)state;
    viewer *v = open_viewer(plain_camera(), BERTH_UNKNOWN_FREE);
    for (int frame = 0; frame < 12; frame++) {
        bool box = frame == 1 || frame == 2 || frame == 7;
        show(v, 2, 1, box ? 30 : 0);
        for (int step = 1; step < 10; step++)
            assert_near(at_depth(v, 0.25 * step).distance, fmax((box ? 1 : 2) - 0.25 * step, 0),
                        1e-6);
    }
    berth_scene_destroy(v->scene);
}

static void halving_keeps_the_nearest_reading(void **state)
{
    (void)state;
    const float blocks[2][2] = {{2, 0.5f}, {0, 1}};
    berth_camera_options camera = plain_camera();
    camera.decimate = 2;
    viewer *v = open_viewer(camera, BERTH_UNKNOWN_FREE);
    for (int i = 0; i < 8; i++) {
        show(v, blocks[i / 4][0], 0, 0);
        v->metres[(HEIGHT / 2 + i / 2 % 2) * WIDTH + WIDTH / 2 + i % 2] = blocks[i / 4][1];
        update(v);
        assert_near(at_depth(v, 0).distance, blocks[i / 4][1], 1e-6);
    }
    berth_scene_destroy(v->scene);
}

/* At 1 cm from the camera, a pixel is under 0.1 mm wide. */
static void a_capsule_is_not_seen_through_one_column_of_holes(void **state)
{
    (void)state;
    viewer *v = open_viewer(plain_camera(), BERTH_UNKNOWN_FREE);
    berth_vec3 a = vec3(-0.005, 0.001, 0.01);
    berth_vec3 b = vec3(0.005, -0.002, 0.01);
    show(v, 2, 0, 0);
    assert_true(from_capsule(v, a, b).seen);
    for (int row = 0; row < HEIGHT; row++)
        v->metres[row * WIDTH + 50] = NAN;
    update(v);
    assert_false(from_capsule(v, a, b).seen);
    berth_scene_destroy(v->scene);
}

/* Flacco et al., 2015. The camera looks along the wall's top, and cannot see the side which the
 * point passes. */
static void the_nearest_obstacle_changes_from_wall_to_floor(void **state)
{
    (void)state;
    static float depth[480 * 640];
    const berth_shape shapes[] = {berth_sim_box(vec3(-9, -9, 0), vec3(9, 9, 0.04)),
                                  berth_sim_box(vec3(-2, 0.33, 0), vec3(0, 0.37, 0.5))};
    berth_camera_options camera = plain_camera();
    camera.intrinsics = berth_sim_intrinsics(640, 480);
    camera.mount_from_camera = berth_sim_look_at(vec3(1.2, 0.369, 0.5), vec3(0, 0.369, 0.2));
    viewer *v = open_viewer(camera, BERTH_UNKNOWN_FREE);
    berth_raster raster = berth_raster_begin(&camera.intrinsics, depth);
    berth_sim_draw_shapes(&raster, &camera.mount_from_camera, shapes, 2);
    v->frame.depth = (berth_image){depth, 640, 480, .type = BERTH_PIXEL_F32};
    update(v);
    double pixel = 1.2 / camera.intrinsics.fx;
    for (int millimetres = -500; millimetres <= 500; millimetres++) {
        berth_vec3 point = vec3(millimetres / 1000.0, 0.4, 0.2);
        berth_distance result = from_capsule(v, point, point);
        assert_near(result.distance, fmin(hypot(fmax(point.x, 0), 0.03), 0.16), pixel);
        if (fabs(point.x - 0.1572) > pixel)
            assert_int_equal(result.obstacle_point.z<0.1, point.x> 0.1572);
    }
    berth_scene_destroy(v->scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_patch_at_the_range_limit_goes_and_leaves_no_wall),
        cmocka_unit_test(zeros_prove_nothing_free),
        cmocka_unit_test(space_behind_a_hole_is_not_plainly_clear),
        cmocka_unit_test(a_box_that_has_left_leaves_no_trace),
        cmocka_unit_test(halving_keeps_the_nearest_reading),
        cmocka_unit_test(a_capsule_is_not_seen_through_one_column_of_holes),
        cmocka_unit_test(the_nearest_obstacle_changes_from_wall_to_floor),
    };
    int failed = 0;
    for (int level = 0; use_level(level); level++)
        failed += cmocka_run_group_tests(tests, NULL, NULL);
    return failed;
}
