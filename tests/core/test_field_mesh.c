/* Marching cubes: the table of cases, and the meshes of seeded random fields. */
#include "support/check.h"
#include "support/trials.h"

#include "base/vec3.h"
#include "field/blocks.h"
#include "field/cube_cases.h"

#include <stdlib.h>

#define MOST_POINTS 400

static int compare_keys(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Closed and oriented: each edge is run along exactly once in each direction. */
static void assert_closed(const uint32_t *triangles, size_t triangle_count)
{
    size_t count = 3 * triangle_count;
    uint64_t *edges = calloc(count + 1, sizeof *edges);
    assert_non_null(edges);
    for (size_t i = 0; i < count; i++)
        edges[i] = (uint64_t)triangles[i] << 32 | triangles[i % 3 == 2 ? i - 2 : i + 1];
    qsort(edges, count, sizeof *edges, compare_keys);
    for (size_t i = 0; i < count; i++) {
        uint64_t back = edges[i] << 32 | edges[i] >> 32;
        assert_true(back != edges[i] && (i == 0 || edges[i] != edges[i - 1]));
        assert_non_null(bsearch(&back, edges, count, sizeof *edges, compare_keys));
    }
    free(edges);
}

static double six_volumes(berth_vec3 a, berth_vec3 b, berth_vec3 c)
{
    return vec3_dot(a, vec3_cross(b, c));
}

/* A lattice of 5 x 5 x 5 points, of which point x + 5 y + 25 z owns edges 3 * point + axis. */
static int lattice_corner(int point, int corner)
{
    return point + (corner & 1) + 5 * (corner >> 1 & 1) + 25 * (corner >> 2);
}

static berth_vec3 middle_of_edge(uint32_t edge)
{
    const uint32_t at[3] = {edge / 3 % 5, edge / 15 % 5, edge / 75};
    return vec3(at[0] + 0.5 * (edge % 3 == 0), at[1] + 0.5 * (edge % 3 == 1),
                at[2] + 0.5 * (edge % 3 == 2));
}

/* Bit x + 3 y + 9 z of the pattern says if that one of the lattice's inner points is inside. */
static void assert_pattern_closes(const cube_case *cases, uint32_t pattern)
{
    bool inside[125] = {0};
    for (int i = 0; i < 27; i++)
        inside[31 + i % 3 + 5 * (i / 3 % 3) + 25 * (i / 9)] = pattern >> i & 1;
    uint32_t triangles[64 * 3 * MOST_CUBE_TRIANGLES];
    size_t count = 0;
    for (int cube = 0; cube < 64; cube++) {
        int point = cube % 4 + 5 * (cube / 4 % 4) + 25 * (cube / 16);
        unsigned corners = 0;
        for (int corner = 0; corner < 8; corner++)
            corners |= (unsigned)inside[lattice_corner(point, corner)] << corner;
        for (int i = 0; i < 3 * cases[corners].triangle_count; i++) {
            int edge = cases[corners].edges[i / 3][i % 3];
            int from = lattice_corner(point, edge_corner(edge));
            assert_true(inside[from] != inside[lattice_corner(from, 1 << edge_axis(edge))]);
            triangles[count++] = (uint32_t)(3 * from + edge_axis(edge));
        }
    }
    assert_closed(triangles, count / 3);
    double volume = 0;
    for (size_t i = 0; i < count; i += 3)
        volume += six_volumes(middle_of_edge(triangles[i]), middle_of_edge(triangles[i + 1]),
                              middle_of_edge(triangles[i + 2]));
    assert_true(pattern == 0 ? count == 0 : volume > 0);
}

static void every_case_closes_up_beside_every_neighbour(void **state)
{
    (void)state;
    cube_case cases[CUBE_CASES];
    for (unsigned inside = 0; inside < CUBE_CASES; inside++)
        cases[inside] = berth_cube_case(inside);
    /* All ways to fill two cubes that share a face, on each axis. */
    const int strides[5] = {1, 3, 9, 1, 3};
    for (int axis = 0; axis < 3; axis++)
        for (int n = 0, count = trials(4096); n < count; n++) {
            uint32_t corners = (uint32_t)n * 2531 % 4096;
            uint32_t pattern = 0;
            for (int i = 0; i < 12; i++)
                pattern |= (corners >> i & 1)
                           << (i / 4 * strides[axis] + i % 2 * strides[axis + 1] +
                               i / 2 % 2 * strides[axis + 2]);
            assert_pattern_closes(cases, pattern);
        }
}

static berth_field_builder *build_from(const berth_vec3 *points, size_t count,
                                       berth_field_mode mode)
{
    berth_field_options options = berth_field_defaults();
    options.mode = mode;
    options.max_centres = (size_t)2 * MOST_POINTS;
    berth_field_input input = berth_field_input_defaults();
    input.points = points;
    input.point_count = count;
    berth_field_builder *builder = NULL;
    assert_ok(berth_field_builder_create(&options, &builder, &error));
    assert_ok(berth_field_build(builder, &input, &error));
    return builder;
}

static berth_field_builder *random_field(berth_random *random, berth_field_mode mode)
{
    berth_vec3 points[MOST_POINTS];
    int count = (int)random_magnitude(random, 1, MOST_POINTS);
    berth_vec3 middle = vec3_scale(random_direction(random), random_magnitude(random, 0.1, 1e6));
    berth_vec3 half = random_in_box(random, vec3(0, 0.1, 0.1), vec3(0.3, 0.5, 0.5));
    for (int i = 0; i < count; i++)
        points[i] = random_in_box(random, vec3_sub(middle, half), vec3_add(middle, half));
    return build_from(points, (size_t)count, mode);
}

/* The level is crossed within a hundredth of a cell of each vertex, along one of the axes. */
static void assert_on_level(const berth_field *field, const berth_surface *surface, double level,
                            double cell)
{
    size_t aligned = 0;
    for (size_t i = 0; i < surface->vertex_count; i++) {
        double value = 0;
        berth_vec3 gradient;
        assert_ok(
            berth_field_evaluate(field, &surface->vertices[i], 1, &value, &gradient, NULL, &error));
        assert_near(value, level, 2e-5 + 0.01 * cell * vec3_length(gradient));
        assert_near(vec3_length(surface->normals[i]), 1, 1e-9);
        aligned += vec3_dot(surface->normals[i], gradient) >= 0.98 * vec3_length(gradient);
    }
    assert_between((double)aligned, 0.98 * (double)surface->vertex_count, INFINITY);
}

static double volume_of(const berth_surface *surface)
{
    double sum = 0;
    for (size_t i = 0; i < surface->triangle_count; i++) {
        berth_vec3 corners[3];
        for (size_t k = 0; k < 3; k++)
            corners[k] =
                vec3_sub(surface->vertices[surface->triangles[3 * i + k]], surface->vertices[0]);
        sum += six_volumes(corners[0], corners[1], corners[2]);
    }
    return sum / 6;
}

static void random_fields_give_closed_meshes_on_the_level(void **state)
{
    (void)state;
    berth_random random = {7};
    size_t triangles = 0;
    for (int cpu = 0; use_level(cpu); cpu++)
        for (int trial = 0; trial < trials(20); trial++) {
            berth_field_builder *builder = random_field(&random, (berth_field_mode)(trial % 2));
            const berth_field *field = berth_field_acquire(builder);
            double level = trial % 5 == 0 ? 0.069 : random_between(&random, -0.005, 0.06);
            double cell = random_magnitude(&random, 0.02, 0.1);
            berth_surface surface;
            assert_ok(berth_field_surface(field, level, cell, &surface, &error));
            assert_closed(surface.triangles, surface.triangle_count);
            assert_on_level(field, &surface, level, cell);
            assert_true(surface.triangle_count == 0 || volume_of(&surface) > 0);
            triangles += surface.triangle_count;
            berth_surface_free(&surface);
            berth_field_release(field);
            berth_field_builder_destroy(builder);
        }
    assert_true(triangles > 100);
}

/* A point at the viewpoint has no view ray, so it gives one centre, of weight 1. */
static berth_field_builder *one_centre(void)
{
    return build_from(&(berth_vec3){0}, 1, BERTH_FIELD_INTERPOLATE);
}

static void one_centre_gives_a_ball(void **state)
{
    (void)state;
    berth_field_builder *builder = one_centre();
    const berth_field *field = berth_field_acquire(builder);
    berth_surface ball;
    double radius = 0.17 / 2; /* where the kernel is 3 / 16 */
    assert_ok(berth_field_surface(field, 0.07 * 13 / 16, 0.01, &ball, &error));
    assert_int_equal(ball.triangle_count, 2 * ball.vertex_count - 4);
    assert_near(volume_of(&ball) / (4 * BERTH_PI * pow(radius, 3) / 3), 0.99, 0.01);
    for (size_t i = 0; i < ball.vertex_count; i++)
        assert_near(vec3_distance(ball.vertices[i], vec3_scale(ball.normals[i], radius)), 0, 5e-4);
    berth_surface_free(&ball);
    berth_field_release(field);
    berth_field_builder_destroy(builder);
}

static void a_sample_on_the_level_collapses_no_triangle(void **state)
{
    (void)state;
    berth_field_builder *builder = one_centre();
    const berth_field *field = berth_field_acquire(builder);
    block_grid grid = {.field = field, .cell = 0.04};
    assert_ok(berth_blocks_sample(&grid, 1, &error));
    const grid_block *block = berth_blocks_find(&grid, (block_place){{0, 0, 0}});
    assert_non_null(block);
    for (int point = 0; point < 16; point++) {
        if (block->sums[point] == 0)
            continue;
        berth_surface surface;
        assert_ok(berth_field_surface(field, 0.07 * (1 - (double)block->sums[point]), grid.cell,
                                      &surface, &error));
        assert_true(surface.triangle_count >= 8);
        assert_closed(surface.triangles, surface.triangle_count);
        for (size_t i = 0; i < surface.vertex_count; i++)
            for (size_t j = 0; j < i; j++)
                assert_true(vec3_distance(surface.vertices[i], surface.vertices[j]) > 1e-5);
        berth_surface_free(&surface);
    }
    free(grid.places);
    free(grid.blocks);
    berth_field_release(field);
    berth_field_builder_destroy(builder);
}

static void bad_levels_and_cells_are_refused(void **state)
{
    (void)state;
    berth_field_builder *builder = one_centre();
    const berth_field *field = berth_field_acquire(builder);
    berth_surface surface;
    assert_fails(berth_field_surface(field, 0.07, 0.04, &surface, &error), BERTH_ERROR_ARGUMENT,
                 "below the offset");
    assert_fails(berth_field_surface(field, NAN, 0.04, &surface, &error), BERTH_ERROR_ARGUMENT,
                 "level");
    assert_fails(berth_field_surface(field, 0, NAN, &surface, &error), BERTH_ERROR_ARGUMENT,
                 "cell");
    assert_fails(berth_field_surface(field, 0, 1e-5, &surface, &error), BERTH_ERROR_LIMIT,
                 "use a cell of");
    assert_fails(berth_field_surface(NULL, 0, 0.04, &surface, &error), BERTH_ERROR_ARGUMENT,
                 "NULL");
    assert_fails(berth_field_surface(field, 0, 0.04, NULL, &error), BERTH_ERROR_ARGUMENT, "NULL");
    assert_ok(berth_field_surface(field, -1e300, 0.04, &surface, &error));
    assert_int_equal(surface.triangle_count, 0);
    berth_surface_free(&surface);
    berth_field_release(field);
    berth_field_builder_destroy(builder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_case_closes_up_beside_every_neighbour),
        cmocka_unit_test(random_fields_give_closed_meshes_on_the_level),
        cmocka_unit_test(one_centre_gives_a_ball),
        cmocka_unit_test(a_sample_on_the_level_collapses_no_triangle),
        cmocka_unit_test(bad_levels_and_cells_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
