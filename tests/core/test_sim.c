#include "support/check.h"

#include "base/random.h"
#include "sim/sensor.h"
#include "sim/shapes.h"
#include "sim/truth.h"
#include "sim/world.h"

#define WIDTH 160
#define HEIGHT 120
#define PIXELS (WIDTH * HEIGHT)

static float depth[PIXELS];
static uint16_t readings[PIXELS];

static berth_shape random_shape(berth_random *random, berth_shape_type type)
{
    static const float vertices[] = {0, 0, 0, 0.5f, 0, 0, 0, 0.4f, 0.1f, -0.2f, -0.2f, 0.3f};
    static const uint32_t triangles[] = {0, 1, 2, 0, 3, 2};
    berth_shape shape = {.type = type, .mesh = {vertices, 4, triangles, 2}};
    berth_vec3 centre = random_in_box(random, vec3(-0.4, -0.4, 0.7), vec3(0.4, 0.4, 1.2));
    shape.parent_from_shape = berth_pose_from_rpy(centre, vec3_scale(random_direction(random), 3));
    shape.radius = random_between(random, 0.05, 0.2);
    shape.length = random_between(random, 0, 0.8);
    shape.sides = random_in_box(random, vec3(0.1, 0.1, 0.1), vec3(0.6, 0.6, 0.6));
    return shape;
}

static double segment_distance(berth_vec3 a, berth_vec3 b, const berth_shape *shape)
{
    return berth_sim_true_distance((berth_capsule){a, b, 0}, shape, 1);
}

/* The renderer and the true distance share no geometry, so each checks the other. */
static void rays_end_on_the_surface_and_cross_nothing(void **state)
{
    (void)state;
    berth_random random = {1};
    berth_intrinsics camera = berth_sim_intrinsics(24, 18);
    berth_pose pose = berth_sim_look_at(vec3(0.2, -0.1, 0), vec3(0, 0, 1));
    int hits[5] = {0};
    for (int trial = 0; trial < 50; trial++) {
        berth_shape shape = random_shape(&random, (berth_shape_type)(trial % 5));
        berth_raster raster = berth_raster_begin(&camera, depth);
        berth_sim_draw_shapes(&raster, &pose, &shape, 1);
        for (int pixel = 0; pixel < camera.width * camera.height; pixel++) {
            int v = pixel / camera.width;
            int u = pixel % camera.width;
            berth_vec3 ray = vec3((u - camera.cx) / camera.fx, (v - camera.cy) / camera.fy, 1);
            double z = lesser(depth[pixel], 5);
            berth_vec3 before = pose_apply(&pose, vec3_scale(ray, z - 1e-3));
            assert_between(segment_distance(pose.translation, before, &shape), 1e-7, 5);
            if (z == 5)
                continue;
            berth_vec3 hit = pose_apply(&pose, vec3_scale(ray, z));
            assert_near(segment_distance(hit, hit, &shape), 0, 1e-6);
            hits[shape.type]++;
        }
    }
    for (int type = 0; type < 5; type++)
        assert_true(hits[type] > 50);
}

static void true_distances_match_worked_cases(void **state)
{
    (void)state;
    berth_shape box = berth_sim_box(vec3(0, 0, 0), vec3(1, 1, 1));
    assert_near(segment_distance(vec3(3, 0, 0.5), vec3(0, 3, 0.5), &box), sqrt(0.5), 1e-7);
    assert_near(segment_distance(vec3(-5, 0.5, 2), vec3(9, 0.5, 2), &box), 1, 1e-7);
    assert_near(segment_distance(vec3(-5, 0.5, 0.5), vec3(9, 0.5, 0.5), &box), 0, 0);

    berth_shape rod = berth_sim_capsule(vec3(0, 0, -1), vec3(0, 0, 1), 1);
    assert_near(segment_distance(vec3(4, -1, 5), vec3(4, 7, 5), &rod), sqrt(32) - 1, 1e-7);
    rod.type = BERTH_SHAPE_CYLINDER;
    assert_near(segment_distance(vec3(4, -1, 5), vec3(4, 7, 5), &rod), 5, 1e-7);

    berth_link link = {.shapes = &box, .shape_count = 1};
    berth_pose raised = berth_pose_from_rpy(vec3(0, 0, 1), vec3(0, 0, 0));
    berth_shape ball = berth_sim_sphere(vec3(0.5, 0.5, 3), 0.25);
    assert_near(berth_sim_true_clearance(&link, &raised, &ball, 1), 0.75, 1e-7);
    assert_true(isnan(berth_sim_true_clearance(&link, &raised, &rod, 1)));
}

/* A wall at 1 m on the left half, and at 3 m on the right. */
static berth_raster two_walls(void)
{
    berth_intrinsics camera = berth_sim_intrinsics(WIDTH, HEIGHT);
    berth_raster raster = berth_raster_begin(&camera, depth);
    for (int pixel = 0; pixel < PIXELS; pixel++)
        depth[pixel] = pixel % WIDTH < WIDTH / 2 ? 1 : 3;
    return raster;
}

static void noise_grows_with_depth_squared_and_follows_the_seed(void **state)
{
    (void)state;
    static uint16_t again[PIXELS];
    berth_raster exact = two_walls();
    berth_sim_sensor sensor = {.noise = 0.004};
    berth_sim_sense(&sensor, &exact, 7, readings);
    double squares[2] = {0};
    for (int pixel = 0; pixel < PIXELS; pixel++)
        squares[depth[pixel] > 2] += pow(readings[pixel] * 0.001 - depth[pixel], 2);
    assert_near(sqrt(2 * squares[0] / PIXELS), 0.004, 0.0002);
    assert_near(sqrt(2 * squares[1] / PIXELS), 0.036, 0.002);
    berth_sim_sense(&sensor, &exact, 7, again);
    assert_memory_equal(readings, again, sizeof again);
    berth_sim_sense(&sensor, &exact, 8, again);
    assert_memory_not_equal(readings, again, sizeof again);
}

static void holes_come_at_their_rate_and_pixels_fly_only_at_silhouettes(void **state)
{
    (void)state;
    berth_raster exact = two_walls();
    depth[0] = INFINITY;
    const int frames = 25;
    double holes = 0;
    double flying = 0;
    for (int seed = 0; seed < frames; seed++) {
        berth_sim_sense(&(berth_sim_sensor){.holes = 0.1, .flying = 0.5}, &exact, seed, readings);
        assert_int_equal(readings[0], 0);
        for (int pixel = 0; pixel < PIXELS; pixel++) {
            holes += readings[pixel] == 0;
            if (readings[pixel] == 0 || readings[pixel] == 1000 * depth[pixel])
                continue;
            assert_int_equal(pixel % WIDTH, WIDTH / 2);
            assert_in_range(readings[pixel], 1000, 3000);
            flying++;
        }
    }
    assert_near(holes / PIXELS / frames, 0.1, 0.003);
    assert_near(flying / HEIGHT / frames, 0.5 * 0.9, 0.03);
}

static void the_visitor_comes_near_but_nothing_touches(void **state)
{
    (void)state;
    berth_robot *arm = NULL;
    assert_ok(berth_sim_arm_create(&arm, &error));
    berth_sim_world world = berth_sim_world_of(WIDTH, HEIGHT);
    double nearest = INFINITY;
    for (int step = 0; step < 100; step++) {
        berth_sim_moment now = berth_sim_moment_at(arm, step * BERTH_SIM_PERIOD / 100);
        nearest = lesser(nearest, berth_sim_world_clearance(&world, arm, &now, now.person,
                                                            BERTH_SIM_PERSON_SHAPES));
        assert_between(
            berth_sim_world_clearance(&world, arm, &now, world.fixtures, BERTH_SIM_FIXTURES), 0.15,
            0.25);
    }
    assert_between(nearest, 0.1, 0.2);
    berth_robot_destroy(arm);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rays_end_on_the_surface_and_cross_nothing),
        cmocka_unit_test(true_distances_match_worked_cases),
        cmocka_unit_test(noise_grows_with_depth_squared_and_follows_the_seed),
        cmocka_unit_test(holes_come_at_their_rate_and_pixels_fly_only_at_silhouettes),
        cmocka_unit_test(the_visitor_comes_near_but_nothing_touches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
