#include "support/check.h"

#include "base/random.h"
#include "depth/raster.h"

#define WIDTH 37
#define HEIGHT 29

static const berth_intrinsics camera = {
    .width = WIDTH, .height = HEIGHT, .fx = 32, .fy = 16, .cx = 17, .cy = 15};

static berth_vec3 ray_of(int pixel)
{
    int row = pixel / WIDTH;
    return vec3((pixel % WIDTH - camera.cx) / camera.fx, (row - camera.cy) / camera.fy, 1);
}

/* Solves z * ray = a + s (b - a) + t (c - a) by Cramer's rule. */
static double cast(berth_vec3 ray, berth_vec3 a, berth_vec3 b, berth_vec3 c, double near_plane)
{
    berth_vec3 ab = vec3_sub(b, a);
    berth_vec3 ac = vec3_sub(c, a);
    double determinant = vec3_dot(ray, vec3_cross(ab, ac));
    double z = vec3_dot(a, vec3_cross(ab, ac)) / determinant;
    double s = -vec3_dot(ray, vec3_cross(a, ac)) / determinant;
    double t = -vec3_dot(ray, vec3_cross(ab, a)) / determinant;
    return s >= 0 && t >= 0 && s + t <= 1 && z >= near_plane ? z : INFINITY;
}

static void random_triangles_match_ray_casting(void **state)
{
    (void)state;
    berth_random random = {1};
    float depth[WIDTH * HEIGHT];
    int hits = 0;
    for (int trial = 0; trial < 300; trial++) {
        berth_raster raster = berth_raster_begin(&camera, depth);
        raster.near_plane = 0.2;
        berth_vec3 p[6];
        for (int i = 0; i < 6; i++)
            p[i] = random_in_box(&random, vec3(-1, -1, -1), vec3(1, 1, 2));
        berth_raster_triangle(&raster, p[0], p[1], p[2]);
        berth_raster_triangle(&raster, p[3], p[4], p[5]);
        for (int pixel = 0; pixel < WIDTH * HEIGHT; pixel++) {
            double z = lesser(cast(ray_of(pixel), p[0], p[1], p[2], 0.2),
                              cast(ray_of(pixel), p[3], p[4], p[5], 0.2));
            assert_near(depth[pixel], z, 1e-6);
            hits += isfinite(z) != 0;
        }
    }
    assert_true(hits > 20000);
}

/* Every corner lies on a pixel's ray, and every edge runs through pixel centres. */
static void shared_edges_and_corners_leave_no_gap(void **state)
{
    (void)state;
    berth_random random = {2};
    berth_vec3 grid[WIDTH * HEIGHT];
    for (int pixel = 0; pixel < WIDTH * HEIGHT; pixel++)
        grid[pixel] = vec3_scale(ray_of(pixel), random_between(&random, 1, 3));
    float depth[WIDTH * HEIGHT];
    berth_raster raster = berth_raster_begin(&camera, depth);
    for (int v = 0; v + 4 < HEIGHT; v += 4) {
        for (int u = 0; u + 4 < WIDTH; u += 4) {
            int top = v * WIDTH + u;
            int bottom = top + 4 * WIDTH;
            berth_raster_triangle(&raster, grid[top], grid[top + 4], grid[bottom]);
            berth_raster_triangle(&raster, grid[top + 4], grid[bottom], grid[bottom + 4]);
        }
    }
    for (int pixel = 0; pixel < WIDTH * HEIGHT; pixel++)
        assert_between(depth[pixel], 1, 3);
}

static void degenerate_triangles_draw_nothing(void **state)
{
    (void)state;
    float depth[WIDTH * HEIGHT];
    berth_raster raster = berth_raster_begin(&camera, depth);
    berth_vec3 a = vec3(0, 0, 1);
    berth_vec3 b = vec3(1, 0, 1);
    const berth_vec3 thirds[] = {a, vec3(2, 0, 1), vec3(0, 0, 2), vec3(NAN, 1, 1),
                                 vec3(0, INFINITY, 1)};
    for (size_t i = 0; i < sizeof thirds / sizeof *thirds; i++)
        berth_raster_triangle(&raster, a, b, thirds[i]);
    for (int pixel = 0; pixel < WIDTH * HEIGHT; pixel++)
        assert_true(isinf(depth[pixel]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_triangles_match_ray_casting),
        cmocka_unit_test(shared_edges_and_corners_leave_no_gap),
        cmocka_unit_test(degenerate_triangles_draw_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
