/* The four depth filters, judged by the shadows that they leave. */
#include "depth/intake.h"
#include "sim/render.h"
#include "sim/sensor.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/trials.h"

#include <string.h>

#define WIDTH 150 /* no whole number of vectors */
#define HEIGHT 90
#define PIXELS (WIDTH * HEIGHT)

enum {
    FLYING = 1,
    OUTLIERS = 2,
    TEMPORAL = 4,
    DECIMATE = 8,
    ALL_FILTERS = 15
};

typedef struct filtering {
    berth_arena arena;
    intake intake;
    evidence seen;
    uint16_t readings[PIXELS];
    int frames;
} filtering;

static berth_intrinsics narrow_view(void)
{
    berth_intrinsics intrinsics = berth_sim_intrinsics(WIDTH, HEIGHT);
    intrinsics.fx = intrinsics.fy = 500;
    return intrinsics;
}

static void start(filtering *run, int filters, cpu_level level)
{
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = narrow_view();
    camera.flying_pixels = filters & FLYING;
    camera.outliers = filters & OUTLIERS;
    camera.temporal = filters & TEMPORAL;
    camera.decimate = filters & DECIMATE ? 2 : 1;
    memset(run, 0, sizeof *run);
    assert_ok(berth_intake_make(&run->intake, &camera, level, &run->arena, &error));
    const pinhole *view = &run->intake.view;
    run->seen = (evidence){.view = view,
                           .shadow = berth_floats_of(&run->arena, view->pyramid_size, INFINITY),
                           .free = berth_floats_of(&run->arena, view->plane_size, 0)};
}

static void paint(filtering *run, int left, int top, int width, int height, int millimetres)
{
    for (int v = top; v < top + height; v++)
        for (int u = left; u < left + width; u++)
            run->readings[v * WIDTH + u] = (uint16_t)millimetres;
}

static void apply(filtering *run)
{
    berth_image image = {.pixels = run->readings, .width = WIDTH, .height = HEIGHT};
    assert_ok(berth_intake_check(&run->intake, &image, &error));
    berth_intake_run(&run->intake, &image, run->frames++ ? 1 / 30.0 : 0, &run->seen);
}

/* For a pixel of the camera's own image. */
static double shadow_at(const filtering *run, int u, int v)
{
    int step = WIDTH / run->seen.view->width;
    return run->seen.shadow[pixel_index(run->seen.view, u / step, v / step)];
}

static void decimation_keeps_the_nearest_reading(void **state)
{
    (void)state;
    filtering run;
    for (int corner = 0; corner < 4; corner++) {
        start(&run, DECIMATE, berth_cpu_best());
        paint(&run, 0, 0, 2, 2, 2000);
        paint(&run, corner % 2, corner / 2, 1, 1, 500);
        paint(&run, 2 + corner % 2, corner / 2, 1, 1, 1000);
        apply(&run);
        assert_near(shadow_at(&run, 0, 0), 0.5, 1e-6);
        assert_near(shadow_at(&run, 2, 0), 1, 1e-6);
        assert_true(isinf(shadow_at(&run, 4, 0)));
        assert_near(run.seen.free[pixel_index(run.seen.view, 1, 0)], 0,
                    0); /* holes prove nothing */
        berth_arena_free(run.arena);
    }
}

static void a_pole_one_pixel_wide_survives_every_filter(void **state)
{
    (void)state;
    filtering run;
    for (int filters = 0; filters <= ALL_FILTERS; filters++)
        for (int wall = 0; wall <= 3000; wall += 3000) {
            start(&run, filters, berth_cpu_best());
            paint(&run, 0, 0, WIDTH, HEIGHT, wall);
            apply(&run);
            for (int i = 0; i < 30; i++) { /* upright, level and slanting */
                paint(&run, 0, 10 + i, 1, 1, 1000);
                paint(&run, 20 + i, 5, 1, 1, 1000);
                paint(&run, 100 + i, 30 + i, 1, 1, 1000 + 5 * i);
            }
            apply(&run);
            for (int i = 0; i < 30; i++) {
                assert_near(shadow_at(&run, 0, 10 + i), 1, 1e-6);
                assert_near(shadow_at(&run, 20 + i, 5), 1, 1e-6);
                assert_near(shadow_at(&run, 100 + i, 30 + i), 1 + 0.005 * i, 0.0051);
            }
            berth_arena_free(run.arena);
        }
}

static void outliers_go_and_small_things_stay(void **state)
{
    (void)state;
    filtering run;
    for (int on = 0; on < 2; on++) {
        start(&run, on ? OUTLIERS : FLYING, berth_cpu_best());
        paint(&run, 0, 0, WIDTH, HEIGHT, 3000);
        paint(&run, 10, 10, 1, 1, 700);
        paint(&run, WIDTH - 2, HEIGHT - 1, 2, 1, 700);
        paint(&run, 40, 40, 2, 2, 700);
        apply(&run);
        assert_int_equal(isinf(shadow_at(&run, 10, 10)) != 0, on);
        assert_int_equal(isinf(shadow_at(&run, WIDTH - 1, HEIGHT - 1)) != 0, on);
        assert_near(shadow_at(&run, 41, 41), 0.7, 1e-6);
        assert_near(shadow_at(&run, 11, 10), 3, 1e-6);
        berth_arena_free(run.arena);
    }
}

/* A ball and a pole before a slanting wall. */
static void film(filtering *run, berth_sim_sensor sensor, uint64_t seed, float exact[PIXELS])
{
    berth_shape shapes[] = {berth_sim_box(vec3(-2, -2, 3), vec3(2, 2, 3.1)),
                            berth_sim_sphere(vec3(-0.1, 0, 2), 0.12),
                            berth_sim_capsule(vec3(0.1, -0.1, 1.5), vec3(0.15, 0.1, 1.6), 0.01)};
    shapes[0].parent_from_shape = berth_pose_from_rpy(vec3(0, 0, 3), vec3(0.7, 0, 0));
    berth_intrinsics intrinsics = narrow_view();
    berth_raster raster = berth_raster_begin(&intrinsics, exact);
    berth_pose origin = berth_pose_identity();
    berth_sim_draw_shapes(&raster, &origin, shapes, 3);
    berth_sim_sense(&sensor, &raster, seed, run->readings);
}

static void flying_pixels_go_and_surfaces_stay(void **state)
{
    (void)state;
    static float exact[PIXELS];
    filtering run;
    int adrift[2] = {0};
    int lost = 0;
    for (int seed = 0; seed < 20; seed++) {
        start(&run, seed % 2 ? FLYING : 0, berth_cpu_best());
        film(&run, (berth_sim_sensor){.noise = 0.0015, .flying = 0.3}, (uint64_t)seed / 2, exact);
        apply(&run);
        for (int i = 0; i < PIXELS; i++) {
            double depth = shadow_at(&run, i % WIDTH, i / WIDTH);
            adrift[seed % 2] += depth > 2.1 && depth < exact[i] - 0.1;
            lost +=
                isinf(depth) && exact[i] < 2.1 && fabs(1e-3 * run.readings[i] - exact[i]) < 0.025;
        }
        berth_arena_free(run.arena);
    }
    print_message("%d flying pixels without the filter, %d with it; %d near readings lost\n",
                  adrift[0], adrift[1], lost);
    assert_between(adrift[0], 300, INFINITY);
    assert_between(adrift[1], 0, 0.005 * adrift[0]);
    assert_between(lost, 0, 30); /* of 30,000, and each on an outline */
}

static void the_temporal_filter_never_delays_an_approach(void **state)
{
    (void)state;
    filtering run;
    berth_random random = {1};
    start(&run, TEMPORAL, berth_cpu_best());
    paint(&run, 0, 0, WIDTH, HEIGHT, 2000);
    for (int frame = 0; frame < 40; frame++) {
        for (int i = 0; i < PIXELS; i++) /* each column wanders at its own pace */
            run.readings[i] = (uint16_t)clamp(
                run.readings[i] + random_between(&random, -1, 1) * (i % WIDTH), 300, 6000);
        apply(&run);
        for (int i = 0; i < PIXELS; i++)
            assert_between(1e-3 * run.readings[i] - shadow_at(&run, i % WIDTH, i / WIDTH), -1e-6,
                           0.2);
    }
    paint(&run, 0, 0, WIDTH, HEIGHT, 9000); /* and what has gone leaves no trail */
    apply(&run);
    assert_near(shadow_at(&run, 5, 5), 9, 1e-5);
    berth_arena_free(run.arena);
}

static double flicker(int filters)
{
    static float exact[PIXELS];
    filtering run;
    start(&run, filters, berth_cpu_best());
    double sum = 0;
    double squares = 0;
    for (int frame = 0; frame < 30; frame++) {
        film(&run, (berth_sim_sensor){.noise = 0.0015}, (uint64_t)frame, exact);
        apply(&run);
        for (int u = 0; u < WIDTH && frame >= 10; u++) {
            double error = shadow_at(&run, u, 2) - exact[2 * WIDTH + u];
            sum += error / (20 * WIDTH);
            squares += error * error / (20 * WIDTH);
        }
    }
    berth_arena_free(run.arena);
    print_message("flicker %.1f mm, bias %.1f mm\n", 1e3 * sqrt(squares - sum * sum), 1e3 * sum);
    return sqrt(squares - sum * sum);
}

static void the_temporal_filter_reduces_noise(void **state)
{
    (void)state;
    assert_between(flicker(TEMPORAL) / flicker(0), 0.1, 0.7);
}

static void every_cpu_level_filters_like_scalar(void **state)
{
    (void)state;
    static float exact[PIXELS];
    filtering runs[2];
    for (int level = 1; level <= (int)berth_cpu_best(); level++)
        for (int filters = 1; filters <= ALL_FILTERS; filters += filters < DECIMATE ? filters : 7) {
            for (int i = 0; i < 2; i++) {
                start(&runs[i], filters, (cpu_level)(i * level));
                for (int frame = 0; frame < 4; frame++) {
                    film(&runs[i], berth_sim_typical_sensor(), (uint64_t)frame, exact);
                    apply(&runs[i]);
                }
            }
            for (size_t i = 0; i < runs[0].seen.view->plane_size; i++) {
                assert_near(lesser(runs[1].seen.shadow[i], 99), lesser(runs[0].seen.shadow[i], 99),
                            1e-5);
                assert_near(runs[1].seen.free[i], runs[0].seen.free[i], 1e-5);
            }
            berth_arena_free(runs[0].arena);
            berth_arena_free(runs[1].arena);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decimation_keeps_the_nearest_reading),
        cmocka_unit_test(a_pole_one_pixel_wide_survives_every_filter),
        cmocka_unit_test(outliers_go_and_small_things_stay),
        cmocka_unit_test(flying_pixels_go_and_surfaces_stay),
        cmocka_unit_test(the_temporal_filter_never_delays_an_approach),
        cmocka_unit_test(the_temporal_filter_reduces_noise),
        cmocka_unit_test(every_cpu_level_filters_like_scalar),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
