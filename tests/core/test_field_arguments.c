/* The smooth field with odd clouds and bad arguments. */
#include "sim/shapes.h"
#include "support/check.h"
#include "support/field_oracle.h"
#include "support/trials.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define SIDE 12
#define SHEET ((size_t)SIDE * SIDE)

static const berth_vec3 above = {0.2, 0.4, 2};

static void assert_constant(const built *made, berth_vec3 point)
{
    double value = 0;
    double potential = 0;
    berth_vec3 gradient;
    berth_vec3 push;
    berth_hessian hessian;
    assert_ok(berth_field_evaluate(made->field, &point, 1, &value, &gradient, &hessian, &error));
    assert_ok(berth_field_potential(made->field, &point, 1, &potential, &push, &error));
    assert_true(value == 0.07 && vec3_length(gradient) == 0 && hessian.xx == 0 && hessian.yz == 0);
    assert_true(potential == -log(0.07) && vec3_length(push) == 0);
}

static void assert_empty(const built *made)
{
    assert_true(made->info.centres == 0 && made->info.nonzeros == 0);
    assert_true(made->info.converged && !made->info.coarsened && made->info.residual == 0);
    assert_constant(made, vec3(0.1, 0.1, 0));
}

static void nothing_gives_the_constant_field(void **state)
{
    (void)state;
    const berth_vec3 invalid[] = {{NAN, 0, 0}, {0, INFINITY, 0}, {0, 0, -INFINITY}};
    berth_vec3 points[SHEET];
    waved_sheet(SIDE, 0.03, points);
    berth_camera_options camera = berth_camera_defaults();
    camera.intrinsics = berth_sim_intrinsics(16, 12);
    berth_scene *unfed = NULL;
    assert_ok(berth_scene_create(&camera, 1, NULL, &unfed, &error));
    for (int level = 0; use_level(level); level++)
        for (int mode = 0; mode < 2; mode++) {
            built made = built_open(field_options((berth_field_mode)mode, 400));
            assert_empty(&made);
            /* Leaves old centres in every slot. */
            for (int i = 0; i < 3; i++)
                built_from_points(&made, points, SHEET, above);
            built_from_points(&made, invalid, 3, above);
            assert_empty(&made);
            built_from_scene(&made, unfed);
            assert_empty(&made);
            built_from(&made, NULL);
            assert_empty(&made);
            built_close(&made);
        }
    berth_scene_destroy(unfed);
}

static void duplicates_and_invalid_points_change_nothing(void **state)
{
    (void)state;
    enum {
        COUNT = 200000
    };
    static berth_vec3 points[COUNT];
    berth_vec3 sheet[SHEET];
    waved_sheet(SIDE, 0.03, sheet);
    /* Most are one point, more often than a voxel counts. */
    for (size_t i = 0; i < COUNT; i++)
        points[i] = i % 5 == 0 ? vec3(0, NAN, INFINITY) : sheet[i < 5000 ? i % SHEET : 7];
    for (int mode = 0; mode < 2; mode++) {
        built plain = built_open(field_options((berth_field_mode)mode, 400));
        built littered = built_open(field_options((berth_field_mode)mode, 400));
        built_from_points(&plain, sheet, SHEET, above);
        built_from_points(&littered, points, COUNT, above);
        assert_true(littered.info.converged && littered.info.centres == 2 * SHEET);
        for (size_t i = 0; i < plain.info.centres; i++) {
            berth_vec3 point = vec3_add(plain.centres[i], vec3(0, 0, 0.02));
            assert_between(distance_to_centres(&littered, plain.centres[i]), 0, 1e-4);
            assert_near(built_value(&littered, point), built_value(&plain, point), 1e-4);
        }
        built_close(&plain);
        built_close(&littered);
    }
}

static void strays_are_kept_reported_or_refused(void **state)
{
    (void)state;
    berth_vec3 points[SHEET + 1];
    waved_sheet(SIDE, 0.03, points);
    for (int level = 0; use_level(level); level++) {
        built made = built_open(field_options(BERTH_FIELD_POSITIVE, 400));
        for (int digits = 6; digits >= 2; digits -= 2) {
            points[SHEET] = vec3(0, -pow(10, digits), 0);
            built_from_points(&made, points, SHEET + 1, above);
            assert_true(made.info.coarsened == (digits == 6));
            for (size_t i = 0; i <= SHEET; i++)
                assert_between(distance_to_centres(&made, points[i]), 0,
                               sqrt(3) * made.info.largest_voxel);
            for (size_t i = 0; i < made.info.centres; i++)
                assert_between(built_value(&made, made.centres[i]), -0.07, 0);
        }
        berth_field_input input = berth_field_input_defaults();
        input.points = points;
        input.point_count = SHEET + 1;
        points[SHEET].y = DBL_MAX;
        assert_fails(berth_field_build(made.builder, &input, &error), BERTH_ERROR_LIMIT, "strays");
        const berth_field *newest = berth_field_acquire(made.builder);
        assert_ptr_equal(newest, made.field);
        berth_field_release(newest);
        assert_constant(&made, vec3(1e18, 1e18, 1e18));
        assert_constant(&made, vec3(DBL_MAX, -DBL_MAX, 0));
        built_close(&made);
    }
}

static void a_point_that_is_not_finite_fails_alone(void **state)
{
    (void)state;
    built made = built_open(field_options(BERTH_FIELD_POSITIVE, 16));
    const berth_vec3 points[] = {{0, 0, 0}, {0, NAN, 0}, {1, 0, 0}};
    double values[3];
    berth_vec3 pushes[3];
    assert_fails(berth_field_evaluate(made.field, points, 3, values, NULL, NULL, &error),
                 BERTH_ERROR_ARGUMENT, "point 1");
    assert_true(values[0] == 0.07 && values[1] == 0 && values[2] == 0.07);
    assert_fails(berth_field_potential(made.field, points, 3, values, pushes, &error),
                 BERTH_ERROR_ARGUMENT, "point 1");
    assert_true(isfinite(values[1]) && values[1] > values[0] && vec3_length(pushes[1]) == 0);
    built_close(&made);
}

#define assert_option_refused(member, value)                                                       \
    do {                                                                                           \
        berth_field_options options = berth_field_defaults();                                      \
        options.member = value;                                                                    \
        assert_refused(&options, #member);                                                         \
    } while (0)

static void assert_refused(const berth_field_options *options, const char *words)
{
    berth_field_builder *builder = (berth_field_builder *)&builder;
    berth_error error = {{0}};
    assert_int_not_equal(berth_field_builder_create(options, &builder, &error), BERTH_OK);
    assert_null(builder);
    assert_non_null(strstr(error.message, words));
}

static void bad_options_are_refused_by_name(void **state)
{
    (void)state;
    const double lengths[] = {0, -0.03, NAN, INFINITY};
    for (int i = 0; i < 4; i++) {
        assert_option_refused(voxel, lengths[i]);
        assert_option_refused(support, lengths[i]);
        assert_option_refused(offset, lengths[i]);
        assert_option_refused(tolerance, lengths[i]);
    }
    assert_option_refused(mode, (berth_field_mode)2);
    assert_option_refused(max_centres, 15);
    assert_option_refused(max_centres, SIZE_MAX);
    assert_option_refused(max_iterations, 0);
    assert_option_refused(threads, 0);
    assert_option_refused(threads, 100000);
    assert_option_refused(readers, 0);
    assert_option_refused(readers, 63);
    assert_option_refused(size, 0);
}

static void bad_arguments_are_refused(void **state)
{
    (void)state;
    built made = built_open(field_options(BERTH_FIELD_POSITIVE, 16));
    const berth_vec3 invalid = {NAN, 0, 0};
    const berth_field_input good = berth_field_input_defaults();
    berth_field_input bad[] = {good, good, good, good};
    bad[0].point_count = bad[1].focus_count = bad[2].focus_count = 1;
    bad[2].focus = &invalid;
    bad[3].viewpoint = invalid;
    for (int i = 0; i < 4; i++)
        assert_fails(berth_field_build(made.builder, &bad[i], &error), BERTH_ERROR_ARGUMENT,
                     i < 2 ? "NULL" : "finite");
    bad[0].points = &above;
    bad[0].point_count = BERTH_MAX_POINTS + 1;
    assert_fails(berth_field_build(made.builder, &bad[0], &error), BERTH_ERROR_LIMIT, "limit");
    assert_fails(berth_field_build(NULL, &good, &error), BERTH_ERROR_ARGUMENT, "NULL");
    assert_fails(berth_field_builder_create(NULL, NULL, &error), BERTH_ERROR_ARGUMENT, "NULL");
    assert_fails(berth_field_evaluate(NULL, &above, 1, NULL, NULL, NULL, &error),
                 BERTH_ERROR_ARGUMENT, "NULL");
    assert_fails(berth_field_potential(made.field, NULL, 1, NULL, NULL, &error),
                 BERTH_ERROR_ARGUMENT, "NULL");
    berth_field_release(NULL);
    berth_field_builder_destroy(NULL);
    built_close(&made);
}

static void held_fields_stay_as_they_were_until_too_many_are_held(void **state)
{
    (void)state;
    built made = built_open(field_options(BERTH_FIELD_POSITIVE, 16));
    const berth_field *held[2];
    const berth_vec3 points[] = {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}};
    for (int i = 0; i < 3; i++) {
        built_from_points(&made, &points[i], 1, above);
        if (i < 2)
            held[i] = berth_field_acquire(made.builder);
    }
    assert_fails(berth_field_build(made.builder, NULL, &error), BERTH_ERROR_BUSY, "readers");
    for (int i = 0; i < 2; i++) {
        double values[2];
        assert_ok(berth_field_evaluate(held[i], points, 2, values, NULL, NULL, &error));
        assert_true(values[i] <= 0 && values[1 - i] == 0.07);
        berth_field_release(held[i]);
    }
    built_from(&made, NULL);
    built_close(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_gives_the_constant_field),
        cmocka_unit_test(duplicates_and_invalid_points_change_nothing),
        cmocka_unit_test(strays_are_kept_reported_or_refused),
        cmocka_unit_test(a_point_that_is_not_finite_fails_alone),
        cmocka_unit_test(bad_options_are_refused_by_name),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(held_fields_stay_as_they_were_until_too_many_are_held)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
