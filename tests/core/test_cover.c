/* Bodies: their signed distances and their covers, against exact distances. */
#include "robot/cover.h"
#include "robot/solid.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/specimen.h"
#include "support/trials.h"

#define MAX_PARTS 3

static body body_of(const specimen *parts, int count, double padding, berth_arena *arena)
{
    berth_shape shapes[MAX_PARTS];
    for (int i = 0; i < count; i++)
        shapes[i] = parts[i].shape;
    body made;
    assert_ok(berth_body_make(&made, 0, shapes, (size_t)count, padding, arena, &error));
    return made;
}

static double distance_to_cover(const body *made, berth_vec3 point)
{
    double least = INFINITY;
    for (int i = 0; i < made->cover_count; i++)
        least = lesser(least, vec3_distance(point, made->cover[i].centre) - made->cover[i].radius);
    return least;
}

/* The cover contains the surface, and stays within its excess of the parts. */
static void check_cover(const body *made, const specimen *parts, int count, int samples)
{
    berth_random random = {1};
    for (int i = 0; i < 4 * samples; i++)
        assert_between(distance_to_cover(made, specimen_surface_point(&parts[i % count], &random)),
                       -INFINITY, 0);
    for (int i = 0; i < samples; i++) {
        const berth_sphere *sphere = &made->cover[random_below(&random, made->cover_count)];
        berth_vec3 point =
            vec3_add_scaled(sphere->centre, random_direction(&random), sphere->radius);
        double outside = INFINITY;
        for (int part = 0; part < count; part++)
            outside = lesser(outside, specimen_distance(&parts[part], point));
        assert_between(outside, 0, made->excess + 1e-9);
    }
}

static void covers_contain_random_links_and_stay_near_them(void **state)
{
    (void)state;
    berth_random random = {7};
    for (int round = 0; round < SPECIMEN_KINDS + trials(SPECIMEN_KINDS); round++) {
        berth_arena arena = {0};
        specimen parts[MAX_PARTS];
        int count = round < SPECIMEN_KINDS ? 1 : MAX_PARTS;
        for (int i = 0; i < count; i++)
            parts[i] = specimen_make(&random, (round + 3 * i) % SPECIMEN_KINDS, 10, &arena);
        double padding = round % 3 == 2 ? 0 : 0.03;
        body made = body_of(parts, count, padding, &arena);
        assert_near(made.excess, padding > 0 ? 0.01 : 0.006, 0);
        check_cover(&made, parts, count, trials(2000));
        berth_arena_free(arena);
    }
}

static void distances_are_right_to_a_small_part_of_the_padding(void **state)
{
    (void)state;
    berth_random random = {11};
    for (int kind = 0; kind < SPECIMEN_KINDS; kind++) {
        berth_arena arena = {0};
        specimen item = specimen_make(&random, kind, 16, &arena);
        solid made;
        assert_true(berth_solid_make(&made, &item.shape, 0.03, &arena));
        assert_int_equal(made.grid.convex, kind == SPECIMEN_BRICK);
        double total_error = 0;
        int samples = 200 + trials(2000);
        for (int i = 0; i < samples; i++) {
            berth_vec3 point = specimen_surface_point(&item, &random);
            point =
                vec3_add_scaled(point, random_direction(&random), random_between(&random, 0, 0.03));
            double error =
                greater(berth_solid_distance(&made, point), 0) - specimen_distance(&item, point);
            if (kind < SPECIMEN_BLOB)
                assert_near(error, 0, 1e-9);
            /* In a crease, the greatest of eight planes is the far wall's. */
            assert_between(error, -0.002, 2 * made.grid.cell + 1e-9);
            total_error += fabs(error);
        }
        assert_between(total_error / samples, 0, made.grid.cell / 4 + 1e-9);
        berth_arena_free(arena);
    }
}

static void a_closed_mesh_has_the_signed_distance_of_its_box(void **state)
{
    (void)state;
    berth_random random = {13};
    berth_arena arena = {0};
    specimen brick = specimen_make(&random, SPECIMEN_BRICK, 0, &arena);
    solid mesh;
    solid box;
    assert_true(berth_solid_make(&mesh, &brick.shape, 0.03, &arena));
    brick.shape.type = BERTH_SHAPE_BOX;
    assert_true(berth_solid_make(&box, &brick.shape, 0.03, &arena));
    assert_true(mesh.grid.convex);
    for (int i = 0; i < trials(5000); i++) {
        berth_vec3 point =
            pose_apply(&brick.shape.parent_from_shape, random_in_box(&random, box.low, box.high));
        assert_near(berth_mesh_grid_distance(&mesh.grid,
                                             pose_unapply(&brick.shape.parent_from_shape, point)),
                    berth_solid_distance(&box, point), 0.002);
    }
    berth_arena_free(arena);
}

static void a_closed_mesh_needs_no_more_spheres_than_its_box(void **state)
{
    (void)state;
    berth_random random = {3};
    berth_arena arena = {0};
    specimen brick = specimen_make(&random, SPECIMEN_BRICK, 0, &arena);
    specimen box = brick;
    box.shape.type = BERTH_SHAPE_BOX;
    int for_box = body_of(&box, 1, 0.03, &arena).cover_count;
    assert_between(for_box, 8, 100);
    assert_between(body_of(&brick, 1, 0.03, &arena).cover_count, 8, 1.25 * for_box);
    berth_arena_free(arena);
}

static void a_sphere_is_itself_and_a_capsule_a_chain(void **state)
{
    (void)state;
    berth_arena arena = {0};
    specimen ball = {.shape = berth_sim_sphere(vec3(1, 2, 3), 0.2)};
    body made = body_of(&ball, 1, 0.03, &arena);
    assert_int_equal(made.cover_count, 1);
    assert_near(made.cover[0].radius, 0.2, 1e-5);
    /* Spheres 0.06 m in radius cut a 0.05 m tube in rings 0.066 m long. */
    specimen rod = {.shape = berth_sim_capsule(vec3(0, 0, 0), vec3(0.4, 0, 0), 0.05)};
    assert_int_equal(body_of(&rod, 1, 0.03, &arena).cover_count, 7);
    berth_arena_free(arena);
}

static void shapes_without_volume_are_covered(void **state)
{
    (void)state;
    static const float vertices[] = {0, 0, 0, 0.3F, 0.1F, 0, 0.15F, 0.05F, 0};
    static const uint32_t point_and_line[] = {0, 0, 0, 0, 1, 2};
    const berth_pose origin = berth_pose_identity();
    const berth_shape shapes[] = {
        {BERTH_SHAPE_SPHERE, origin, .radius = 0},
        {BERTH_SHAPE_BOX, origin, .sides = {0, 0, 0}},
        {BERTH_SHAPE_BOX, origin, .sides = {0.1, 0.1, 0}},
        {BERTH_SHAPE_CYLINDER, origin, .radius = 0.05},
        {BERTH_SHAPE_CYLINDER, origin, .length = 0.2},
        {BERTH_SHAPE_CAPSULE, origin, .length = 0.2},
        {BERTH_SHAPE_MESH, origin, .mesh = {vertices, 3, point_and_line, 1}},
        {BERTH_SHAPE_MESH, origin, .mesh = {vertices, 3, point_and_line, 2}},
    };
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        berth_arena arena = {0};
        specimen item = {.shape = shapes[i]};
        body made = body_of(&item, 1, 0.03, &arena);
        check_cover(&made, &item, 1, 200);
        berth_arena_free(arena);
    }
}

static void a_dense_mesh_is_covered_as_well_as_a_coarse_one(void **state)
{
    (void)state;
    berth_arena arena = {0};
    specimen coarse = specimen_make(&(berth_random){5}, SPECIMEN_RING, 24, &arena);
    specimen dense = specimen_make(&(berth_random){5}, SPECIMEN_RING, 40 + trials(190), &arena);
    body made = body_of(&dense, 1, 0.03, &arena);
    check_cover(&made, &dense, 1, 50);
    assert_between(made.cover_count, 1, 1.25 * body_of(&coarse, 1, 0.03, &arena).cover_count);
    berth_arena_free(arena);
}

static void huge_shapes_get_a_looser_cover_and_say_so(void **state)
{
    (void)state;
    const specimen huge[] = {
        {.shape = berth_sim_capsule(vec3(0, 0, 0), vec3(1000, 0, 0), 0.01)},
        {.shape = berth_sim_box(vec3(0, 0, 0), vec3(3, 3, 0.01))},
    };
    for (size_t i = 0; i < sizeof huge / sizeof *huge; i++) {
        berth_arena arena = {0};
        body made = body_of(&huge[i], 1, 0.03, &arena);
        assert_between(made.cover_count, MAX_COVER_SPHERES / 4.0, MAX_COVER_SPHERES + 1);
        assert_between(made.excess, 0.011, 0.2);
        check_cover(&made, &huge[i], 1, trials(1000));
        berth_arena_free(arena);
    }
}

static void the_same_shapes_give_the_same_cover(void **state)
{
    (void)state;
    berth_arena arena = {0};
    specimen item = specimen_make(&(berth_random){9}, SPECIMEN_BLOB, 8, &arena);
    body first = body_of(&item, 1, 0.03, &arena);
    body second = body_of(&item, 1, 0.03, &arena);
    assert_int_equal(first.cover_count, second.cover_count);
    assert_memory_equal(first.cover, second.cover, (size_t)first.cover_count * sizeof *first.cover);
    berth_arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(covers_contain_random_links_and_stay_near_them),
        cmocka_unit_test(distances_are_right_to_a_small_part_of_the_padding),
        cmocka_unit_test(a_closed_mesh_has_the_signed_distance_of_its_box),
        cmocka_unit_test(a_closed_mesh_needs_no_more_spheres_than_its_box),
        cmocka_unit_test(a_sphere_is_itself_and_a_capsule_a_chain),
        cmocka_unit_test(shapes_without_volume_are_covered),
        cmocka_unit_test(a_dense_mesh_is_covered_as_well_as_a_coarse_one),
        cmocka_unit_test(huge_shapes_get_a_looser_cover_and_say_so),
        cmocka_unit_test(the_same_shapes_give_the_same_cover),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
