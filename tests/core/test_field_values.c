/* The smooth field's weights, values and derivatives, at every vector level. */
#include "support/check.h"
#include "support/field_oracle.h"
#include "support/trials.h"

#include <stdlib.h>

#define POSITIVE BERTH_FIELD_POSITIVE
#define INTERPOLATE BERTH_FIELD_INTERPOLATE
#define ROUNDING 1e-6 /* of a sum in floats, relative to its terms */
#define SIDE 40
#define SHEET ((size_t)SIDE * SIDE)

static const berth_vec3 above = {0.2, 0.4, 2};
static const berth_vec3 axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

static field_truth evaluate(const built *made, berth_vec3 point)
{
    double value = NAN;
    berth_vec3 g;
    berth_hessian h;
    assert_ok(berth_field_evaluate(made->field, &point, 1, &value, &g, &h, &error));
    return (field_truth){
        value, {g.x, g.y, g.z}, {{h.xx, h.xy, h.xz}, {h.xy, h.yy, h.yz}, {h.xz, h.yz, h.zz}}, 0};
}

static built build_sheet(berth_field_options options)
{
    berth_vec3 points[SHEET];
    waved_sheet(SIDE, 0.015, points);
    built made = built_open(options);
    built_from_points(&made, points, SHEET, above);
    return made;
}

/* Any size and proportions, with any number of centres left over in the last cluster. */
static built build_random(berth_random *random, berth_field_mode mode)
{
    berth_vec3 points[600];
    size_t count = (size_t)random_magnitude(random, 1, 600);
    berth_field_options options = field_options(mode, 8000);
    options.voxel = random_magnitude(random, 0.002, 0.5);
    options.support = options.voxel * random_between(random, 0.5, 8);
    options.offset = options.voxel * random_between(random, 0.5, 4);
    random_cloud(random, options.voxel * random_magnitude(random, 5, 100), points, count);
    built made = built_open(options);
    built_from_points(&made, points, count, vec3_scale(random_direction(random), 3));
    return made;
}

static void assert_matches_direct_sum(const built *made, berth_vec3 point)
{
    field_truth got = evaluate(made, point);
    field_truth truth = direct_sum(made, point);
    double tolerance = ROUNDING * made->info.offset * truth.magnitude;
    double steepness = 5 / made->info.support;
    assert_near(got.value, truth.value, tolerance);
    assert_near(built_value(made, point), truth.value, tolerance);
    for (int i = 0; i < 3; i++) {
        assert_near(got.gradient[i], truth.gradient[i], tolerance * steepness);
        for (int j = 0; j < 3; j++)
            assert_near(got.hessian[i][j], truth.hessian[i][j], tolerance * steepness * steepness);
    }
}

static void values_derivatives_and_nonzeros_match_direct_sums(void **state)
{
    (void)state;
    berth_random random = {1};
    for (int level = 0; use_level(level); level++)
        for (int trial = 0; trial < 2 * trials(8); trial++) {
            built made = build_random(&random, (berth_field_mode)(trial % 2));
            double support = made.info.support;
            assert_in_range(made.info.nonzeros, count_pairs(&made, support * (1 - ROUNDING)),
                            count_pairs(&made, support * (1 + ROUNDING)));
            for (int i = 0; i < 100; i++)
                assert_matches_direct_sum(
                    &made, near_a_centre(&made, &random, i < 10 ? 0 : 1.2 * support));
            built_close(&made);
        }
}

/* Over 4,096 centres need three levels of boxes. */
static void a_large_field_matches_direct_sums(void **state)
{
    (void)state;
    static berth_vec3 points[60 * 60];
    waved_sheet(60, 0.03, points);
    berth_random random = {2};
    for (int level = slow_test_level(); use_level(level); level++) {
        built made = built_open(field_options(POSITIVE, 7200));
        built_from_points(&made, points, sizeof points / sizeof *points, above);
        assert_int_equal(made.info.centres, 7200);
        for (int i = 0; i < trials(300); i++)
            assert_matches_direct_sum(&made, near_a_centre(&made, &random, 0.2));
        built_close(&made);
    }
}

static void assert_matches_differences(const built *made, berth_vec3 point)
{
    const double step = 2e-4;
    double scale = made->info.offset * direct_sum(made, point).magnitude;
    double support = made->info.support;
    field_truth at = evaluate(made, point);
    for (int i = 0; i < 3; i++) {
        field_truth ahead = evaluate(made, vec3_add_scaled(point, axes[i], step));
        field_truth behind = evaluate(made, vec3_add_scaled(point, axes[i], -step));
        assert_near((ahead.value - behind.value) / (2 * step), at.gradient[i],
                    1e-3 * scale / support);
        /* The third derivative jumps at a centre, which costs 60 * step / support. */
        for (int j = 0; j < 3; j++)
            assert_near((ahead.gradient[j] - behind.gradient[j]) / (2 * step), at.hessian[i][j],
                        0.05 * scale / (support * support));
    }
}

static void derivatives_match_differences_at_centres_and_edges(void **state)
{
    (void)state;
    berth_random random = {3};
    const berth_vec3 few[] = {{0.1, 0.2, 0.3}, {0.16, 0.21, 0.3}, {0.12, 0.29, 0.33}};
    for (int level = 0; use_level(level); level++)
        for (int mode = POSITIVE; mode <= INTERPOLATE; mode++) {
            built made = built_open(field_options((berth_field_mode)mode, 16));
            built_from_points(&made, few, 3, above);
            for (int i = 0; i < trials(200); i++) {
                berth_vec3 centre = made.centres[i % 6];
                assert_matches_differences(&made, centre);
                assert_matches_differences(
                    &made, vec3_add_scaled(centre, random_direction(&random), 0.17));
                assert_matches_differences(&made, near_a_centre(&made, &random, 0.2));
            }
            built_close(&made);
        }
}

/* With a viewpoint on the point there is one centre alone, so nothing hides a jump. */
static void the_hessian_fades_to_nothing_at_the_kernels_edge(void **state)
{
    (void)state;
    const berth_vec3 origin = {0};
    for (int level = 0; use_level(level); level++) {
        built made = built_open(field_options(POSITIVE, 16));
        built_from_points(&made, &origin, 1, origin);
        assert_int_equal(made.info.centres, 1);
        assert_near(evaluate(&made, origin).hessian[1][1], 20 * 0.07 / (0.17 * 0.17), 0.01);
        assert_between(evaluate(&made, vec3(0.1699, 0, 0)).hessian[0][0], -1e-4, -1e-6);
        field_truth beyond = evaluate(&made, vec3(0.170001, 0, 0));
        assert_true(beyond.value == 0.07 && beyond.gradient[0] == 0 && beyond.hessian[0][0] == 0);
        built_close(&made);
    }
}

/* The second thesis counts the rim too, which a slightly larger support brings in. A square's
 * non-zeros are a quadratic in its side, whose leading factor is the count. */
static void a_plane_has_the_published_neighbour_counts(void **state)
{
    (void)state;
    static const struct {
        double spacing;
        int neighbours;
    } published[] = {{0.04, 61}, {0.03, 101}, {0.02, 225}, {0.01, 901}, {0.005, 3625}};
    static berth_vec3 points[37 * 37];
    for (int level = slow_test_level(); use_level(level); level++)
        for (int row = 0; row < (trials(10) < 10 ? 3 : 5); row++) {
            berth_field_options options = field_options(POSITIVE, 3000);
            options.voxel = published[row].spacing;
            options.support = 0.17 * 1.0001;
            options.offset = 1; /* out of reach, so the two layers count alike */
            built made = built_open(options);
            int64_t nonzeros[3];
            for (int n = 0; n < 3; n++) {
                int side = (int)(options.support / options.voxel) + 1 + n;
                waved_sheet(side, options.voxel, points);
                for (int i = 0; i < side * side; i++)
                    points[i].z = 0;
                built_from_points(&made, points, (size_t)side * side, vec3(0, 0, 1e6));
                nonzeros[n] = (int64_t)made.info.nonzeros / 2;
            }
            assert_int_equal((nonzeros[2] - 2 * nonzeros[1] + nonzeros[0]) / 2,
                             published[row].neighbours);
            built_close(&made);
        }
}

static void positive_stays_under_the_offset_and_covers_its_centres(void **state)
{
    (void)state;
    berth_random random = {4};
    for (int level = 0; use_level(level); level++)
        for (int trial = 0; trial < trials(40); trial++) {
            built made = build_random(&random, POSITIVE);
            double offset = made.info.offset;
            assert_true(made.info.converged && made.info.iterations == 10);
            for (size_t i = 0; i < made.info.centres; i++) {
                assert_true(made.weights[i] > 0);
                assert_between(built_value(&made, made.centres[i]), -offset, 0);
                assert_between(direct_sum(&made, made.centres[i]).value, -offset, 0);
                berth_vec3 point = near_a_centre(&made, &random, 1.1 * made.info.support);
                assert_between(built_value(&made, point), -INFINITY, offset);
            }
            built_close(&made);
        }
}

/* Outside the ball that holds both centres, every step away from it raises f. */
static void one_point_has_no_attracting_slope(void **state)
{
    (void)state;
    berth_random random = {5};
    const berth_vec3 point = {0.1, 0.2, 1};
    for (int level = 0; use_level(level); level++) {
        built made = built_open(field_options(POSITIVE, 16));
        built_from_points(&made, &point, 1, vec3(0, 0, 0));
        assert_int_equal(made.info.centres, 2);
        berth_vec3 middle = vec3_lerp(made.centres[0], made.centres[1], 0.5);
        for (int i = 0; i < trials(2000); i++) {
            berth_vec3 outward = random_direction(&random);
            berth_vec3 at = vec3_add_scaled(middle, outward, random_between(&random, 0.036, 0.25));
            berth_vec3 push;
            assert_ok(berth_field_potential(made.field, &at, 1, NULL, &push, &error));
            double least = distance_to_centres(&made, at) < 0.16 ? 1e-6 : 0;
            assert_between(vec3_dot(push, outward), least, INFINITY);
        }
        built_close(&made);
    }
}

/* A walk down through the shell passes the knee and f = 0, twice each. */
static void the_potential_is_finite_and_its_slope_is_the_acceleration(void **state)
{
    (void)state;
    enum {
        STEPS = 6000
    };
    const double step = 1e-4;
    static berth_vec3 path[STEPS];
    static berth_vec3 pushes[STEPS];
    static double potentials[STEPS];
    for (int i = 0; i < STEPS; i++)
        path[i] = vec3(0.31, 0.27, 0.3 - i * step);
    for (int level = slow_test_level(); use_level(level); level++) {
        built made = build_sheet(field_options((berth_field_mode)(level % 2), 2000));
        assert_ok(berth_field_potential(made.field, path, STEPS, potentials, pushes, &error));
        double lowest = INFINITY;
        for (int i = 1; i < STEPS; i++) {
            double value = built_value(&made, path[i]);
            lowest = lesser(value, lowest);
            if (value > 0.07 / 20)
                assert_near(potentials[i], -log(value), 1e-5);
            double push = (pushes[i].z + pushes[i - 1].z) / 2;
            assert_near((potentials[i] - potentials[i - 1]) / step, push, 2 + 0.01 * fabs(push));
            assert_near(pushes[i].z, pushes[i - 1].z, 20 + 0.05 * fabs(push));
        }
        assert_true(lowest < 0 && pushes[0].z == 0 && pushes[STEPS - 1].z == 0);
        built_close(&made);
    }
}

static double true_residual(const built *made)
{
    double squares = 0;
    for (size_t i = 0; i < made->info.centres; i++)
        squares += pow(direct_sum(made, made->centres[i]).value / made->info.offset, 2);
    return sqrt(squares / (double)made->info.centres);
}

static void interpolate_reaches_its_tolerance(void **state)
{
    (void)state;
    berth_random random = {6};
    for (int level = 0; use_level(level); level++)
        for (int trial = 0; trial < trials(30); trial++) {
            built made = build_random(&random, INTERPOLATE);
            assert_true(made.info.converged);
            assert_between(true_residual(&made), 0, 1.01e-4);
            assert_near(made.info.residual, true_residual(&made), 2e-6);
            built_close(&made);
        }
}

/* Two level squares of 16 x 16 points, seen from straight above, with no warm start. */
static void build_two_planes(built *made, double upper, double lower)
{
    berth_vec3 points[2][256];
    for (int plane = 0; plane < 2; plane++) {
        waved_sheet(16, 0.03, points[plane]);
        for (int i = 0; i < 256; i++)
            points[plane][i].z = plane ? lower : upper;
    }
    built_from(made, NULL);
    built_from_points(made, (const berth_vec3 *)points, 512, vec3(0, 0, 1e6));
}

/* A floor at z = 0 is on the border between voxels, and rounding puts its points on both sides. */
static void interpolate_copes_with_centroids_that_coincide(void **state)
{
    (void)state;
    const double heights[] = {1e-3, 2e-4, 1e-4, 1e-5, 1e-7, 1e-9};
    for (int level = slow_test_level(); use_level(level); level++) {
        built made = built_open(field_options(INTERPOLATE, 2000));
        for (int i = 0; i<6; i += slow_test_level()> 0 ? 3 : 1) {
            build_two_planes(&made, heights[i], -heights[i]);
            assert_int_equal(made.info.centres, i < 2 ? 1024 : 512);
            assert_true(made.info.converged);
            assert_between(true_residual(&made), 0, 1.01e-4);
        }
        built_close(&made);
    }
}

/* One plane's back centres all but meet the other's front centres, which floats cannot solve. */
static void a_solve_that_breaks_down_still_leaves_an_obstacle(void **state)
{
    (void)state;
    for (int level = slow_test_level(); use_level(level); level++) {
        berth_field_options options = field_options(INTERPOLATE, 2000);
        options.max_iterations = 60;
        built made = built_open(options);
        build_two_planes(&made, 0.08, 0.01001);
        assert_between(true_residual(&made), 0, made.info.converged ? 1.01e-4 : 0.2);
        built_close(&made);
    }
}

static void a_solve_that_falls_short_says_so(void **state)
{
    (void)state;
    for (int level = slow_test_level(); use_level(level); level++) {
        berth_field_options options = field_options(INTERPOLATE, 2000);
        options.max_iterations = 2;
        built hurried = build_sheet(options);
        assert_true(!hurried.info.converged && hurried.info.iterations == 2);
        assert_between(hurried.info.residual, 1e-4, 1);
        assert_near(hurried.info.residual, true_residual(&hurried), 2e-6);
        built_close(&hurried);

        options.max_iterations = 100;
        options.tolerance = 1e-7; /* about what floats can do */
        built exacting = build_sheet(options);
        assert_true(exacting.info.converged == (exacting.info.residual <= 1e-7));
        assert_between(true_residual(&exacting), 0, 1e-5);
        built_close(&exacting);
    }
}

static void a_warm_start_saves_iterations_and_gives_the_same_field(void **state)
{
    (void)state;
    berth_random random = {7};
    berth_vec3 points[SHEET];
    for (int level = slow_test_level(); use_level(level); level++)
        for (int moved = 0; moved < 3; moved++) {
            built warm = build_sheet(field_options(INTERPOLATE, 2000));
            built cold = built_open(field_options(INTERPOLATE, 2000));
            waved_sheet(SIDE, 0.015, points);
            for (size_t i = 0; i < SHEET; i++)
                points[i].z += moved == 1 ? random_between(&random, 0, 1e-5) : moved * 0.1;
            built_from_points(&warm, points, SHEET, above);
            built_from_points(&cold, points, SHEET, above);
            assert_between(true_residual(&warm), 0, 1.01e-4);
            assert_in_range(warm.info.iterations, 0,
                            moved == 0 ? 0 : cold.info.iterations - (moved == 1));
            for (int i = 0; i < 300; i++) {
                berth_vec3 point = near_a_centre(&cold, &random, 0.17);
                assert_near(built_value(&warm, point), built_value(&cold, point), 2e-4);
            }
            built_close(&warm);
            built_close(&cold);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_derivatives_and_nonzeros_match_direct_sums),
        cmocka_unit_test(a_large_field_matches_direct_sums),
        cmocka_unit_test(derivatives_match_differences_at_centres_and_edges),
        cmocka_unit_test(the_hessian_fades_to_nothing_at_the_kernels_edge),
        cmocka_unit_test(a_plane_has_the_published_neighbour_counts),
        cmocka_unit_test(positive_stays_under_the_offset_and_covers_its_centres),
        cmocka_unit_test(one_point_has_no_attracting_slope),
        cmocka_unit_test(the_potential_is_finite_and_its_slope_is_the_acceleration),
        cmocka_unit_test(interpolate_reaches_its_tolerance),
        cmocka_unit_test(interpolate_copes_with_centroids_that_coincide),
        cmocka_unit_test(a_solve_that_breaks_down_still_leaves_an_obstacle),
        cmocka_unit_test(a_solve_that_falls_short_says_so),
        cmocka_unit_test(a_warm_start_saves_iterations_and_gives_the_same_field)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
