/* The mesh map, against the shapes that its camera saw. */
#include "depth/quads.h"
#include "map/mesh_map.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/mapped.h"
#include "support/trials.h"

#include <stdlib.h>

static const berth_sim_sensor perfect = {0};

static berth_shape wall_at(double depth)
{
    return berth_sim_box(vec3(-3, -3, depth), vec3(3, 3, depth + 0.2));
}

static berth_pose orbit(berth_vec3 centre, int frame, double radius)
{
    double height = 0.9 * cos(1.1 * frame);
    double ring = sqrt(1 - height * height);
    berth_vec3 out = vec3(ring * cos(2.4 * frame), ring * sin(2.4 * frame), height);
    return berth_sim_look_at(vec3_add_scaled(centre, out, radius), centre);
}

static int compare_edges(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static size_t count_open_edges(const berth_surface *surface)
{
    size_t count = 3 * surface->triangle_count;
    uint64_t *edges = malloc(count * sizeof *edges);
    if (!edges)
        abort();
    for (size_t i = 0; i < count; i++)
        edges[i] =
            (uint64_t)surface->triangles[i] << 32 | surface->triangles[i % 3 == 2 ? i - 2 : i + 1];
    qsort(edges, count, sizeof *edges, compare_edges);
    size_t open = 0;
    for (size_t i = 0; i < count; i++)
        open += !bsearch(&(uint64_t){edges[i] << 32 | edges[i] >> 32}, edges, count, sizeof *edges,
                         compare_edges);
    free(edges);
    return open;
}

static void patches_join_into_one_closed_ball_wherever_it_is(void **state)
{
    (void)state;
    berth_random random = {1};
    for (int level = slow_test_level(); use_level(level); level++) {
        berth_vec3 centre = vec3_scale(random_direction(&random), level % 2 ? 5e6 : 0.1);
        berth_shape ball = berth_sim_sphere(centre, 0.25);
        mapped *run = mapped_open(perfect, NULL);
        for (int frame = 0; frame < 20; frame++)
            mapped_see(run, orbit(centre, frame, 0.8), &ball, 1);
        berth_surface surface;
        assert_ok(berth_map_surface(run->map, &surface, NULL, &error));
        assert_int_equal(surface.triangle_count, run->info->triangles);
        assert_int_equal(count_open_edges(&surface), 0);
        for (size_t i = 0; i < surface.vertex_count; i++)
            assert_between(vec3_dot(surface.normals[i], vec3_sub(surface.vertices[i], centre)), 0.2,
                           0.26);
        assert_between(mesh_error_of(run->map, NULL, &ball, 1).rms, 0, 0.002);
        assert_false(run->info->poses_look_inverted);
        berth_surface_free(&surface);
        mapped_close(run);
    }
}

static void no_triangle_spans_a_jump_in_depth(void **state)
{
    (void)state;
    const berth_shape shapes[] = {wall_at(1.3),
                                  berth_sim_box(vec3(-0.21, -0.2, 1), vec3(0.2, 0.23, 1.01))};
    berth_shape between = berth_sim_box(vec3(-1, -1, 1.04), vec3(1, 1, 1.26));
    mapped *run = mapped_open(berth_sim_typical_sensor(), NULL);
    mapped_see(run, berth_pose_identity(), shapes, 2);
    assert_true(run->info->triangles > 10000);
    assert_int_equal(mesh_error_of(run->map, &between, shapes, 2).count, 0);
    mapped_close(run);
}

static int class_in_the_middle(const mapped *run, double expected_depth)
{
    berth_image actual;
    berth_image expected;
    const uint8_t *classes = NULL;
    assert_ok(berth_map_images(run->map, &actual, &expected, &classes, &error));
    int middle = expected.height / 2 * expected.width + expected.width / 2;
    assert_near(((const float *)expected.pixels)[middle] * expected.unit, expected_depth, 0.003);
    return classes[middle];
}

static void things_come_at_once_and_go_when_seen_through(void **state)
{
    (void)state;
    const berth_shape shapes[] = {wall_at(1.2),
                                  berth_sim_box(vec3(-0.2, -0.2, 1), vec3(0.2, 0.2, 1.2))};
    berth_shape before_wall = berth_sim_box(vec3(-1, -1, 0), vec3(1, 1, 1.17));
    for (int level = slow_test_level(); use_level(level); level++) {
        mapped *run = mapped_open((berth_sim_sensor){.noise = 0.0015}, NULL);
        mapped_see(run, berth_pose_identity(), shapes, 1);
        assert_int_equal(class_in_the_middle(run, 0), BERTH_MAP_NOVEL);
        size_t bare = run->info->triangles;
        for (int frame = 0; frame < 5; frame++)
            mapped_see(run, berth_pose_identity(), shapes, 1);
        assert_int_equal(class_in_the_middle(run, 1.2), BERTH_MAP_KNOWN);
        assert_between((double)run->info->known, 0.9 * MAPPED_PIXELS,
                       MAPPED_PIXELS); /* less the rim */
        mapped_see(run, berth_pose_identity(), shapes, 2);
        assert_int_equal(class_in_the_middle(run, 1.2), BERTH_MAP_NOVEL);
        assert_between((double)mesh_error_of(run->map, &before_wall, shapes, 2).count, 350, 550);

        berth_surface surface;
        const uint32_t *ages = NULL;
        assert_ok(berth_map_surface(run->map, &surface, &ages, &error));
        for (size_t i = 0; i < surface.vertex_count; i++) {
            berth_vec3 at = surface.vertices[i];
            if (fabs(at.x) < 0.7 && fabs(at.y) < 0.5)
                assert_int_equal(ages[i], at.z < 1.1 ? 0 : 6);
        }
        berth_surface_free(&surface);

        for (int frame = 0; frame < trials(30); frame++)
            mapped_see(run, berth_pose_identity(), shapes, 2);
        mapped_see(run, berth_pose_identity(), shapes, 1);
        assert_int_equal(class_in_the_middle(run, 1), BERTH_MAP_SEEN_THROUGH);
        for (int frame = 1; frame < 10; frame++)
            mapped_see(run, berth_pose_identity(), shapes, 1);
        assert_int_equal(mesh_error_of(run->map, &before_wall, shapes, 2).count, 0);
        assert_between((double)run->info->triangles, 0.97 * (double)bare, 1.03 * (double)bare);
        mapped_close(run);
    }
}

static void holes_remove_nothing(void **state)
{
    (void)state;
    berth_shape wall = wall_at(1);
    mapped *run = mapped_open(perfect, NULL);
    mapped_see(run, berth_pose_identity(), &wall, 1);
    size_t before = run->info->triangles;
    for (int frame = 0; frame < 6; frame++)
        mapped_see(run, berth_pose_identity(), NULL, 0);
    assert_true(before > 5000);
    assert_int_equal(run->info->triangles, before);
    mapped_close(run);
}

static void noise_averages_out_and_near_views_win(void **state)
{
    (void)state;
    berth_shape wall = wall_at(1.5);
    berth_shape middle = berth_sim_box(vec3(-0.2, -0.15, 1), vec3(0.2, 0.15, 2));
    mapped *run = mapped_open((berth_sim_sensor){.noise = 0.005}, NULL);
    mapped_see(run, berth_pose_identity(), &wall, 1);
    double first = mesh_error_of(run->map, NULL, &wall, 1).rms;
    while (run->frames < 20)
        mapped_see(run, berth_pose_identity(), &wall, 1);
    assert_between(mesh_error_of(run->map, NULL, &wall, 1).rms, 0, first / 2);

    berth_shape from_near = wall_at(1.51);
    for (int frame = 0; frame < 10; frame++)
        mapped_see(run, berth_pose_from_rpy(vec3(0, 0, 1), vec3(0, 0, 0)), &from_near, 1);
    for (int frame = 0; frame < 5; frame++)
        mapped_see(run, berth_pose_identity(), &wall, 1);
    assert_between(mesh_error_of(run->map, &middle, &from_near, 1).rms, 0, 0.004);
    mapped_close(run);
}

/* Against the plain rasteriser, which is tested against rays. */
static void quads_are_drawn_as_their_triangles(void **state)
{
    (void)state;
    berth_intrinsics lens = berth_sim_intrinsics(50, 37);
    pinhole view = berth_pinhole(lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy);
    projection camera = {
        {{(float)lens.fx, 0, (float)lens.cx}, {0, (float)lens.fy, (float)lens.cy}, {0, 0, 1}}};
    berth_random random = {2};
    for (int level = 0; use_level(level); level++) {
        int covered = 0;
        int differing = 0;
        for (int trial = 0; trial < 20 + trials(200); trial++) {
            float at[3][16] = {{0}};
            uint16_t corners[4][16] = {{0}, {1}, {2}, {3}};
            berth_vec3 points[4];
            berth_vec3 centre = random_in_box(&random, vec3(-1, -1, 1.5), vec3(1, 1, 3));
            for (int i = 0; i < 4; i++) {
                berth_vec3 p = vec3_add(centre, vec3(i < 2 ? -0.4 : 0.4, i % 3 ? 0.4 : -0.4, 0));
                p = vec3_add_scaled(p, random_direction(&random), 0.1);
                at[0][i] = (float)p.x, at[1][i] = (float)p.y, at[2][i] = (float)p.z;
                points[i] = p;
            }
            float plain[50 * 37];
            _Alignas(64) float drawn[64 * 48] = {0};
            berth_raster raster = berth_raster_begin(&lens, plain);
            berth_raster_triangle(&raster, points[0], points[1], points[2]);
            berth_raster_triangle(&raster, points[0], points[2], points[3]);
            quad_mesh mesh = {at[0], at[1], at[2], {corners[0], corners[1], corners[2], corners[3]},
                              4,     1};
            KERNEL((cpu_level)level, berth_draw_quads, &mesh, &camera, 0.1f, &view, drawn);
            for (int i = 0; i < 50 * 37; i++) {
                covered += isfinite(plain[i]);
                differing +=
                    fabsf(drawn[pixel_index(&view, i % 50, i / 50)] - 1 / plain[i]) > 1e-3f;
            }
        }
        assert_true(covered > 1000);
        assert_between(differing, 0, 0.005 * covered); /* on the rim */
    }
}

static uint8_t *packed(const berth_map *map, size_t *size)
{
    *size = berth_map_pack(map, NULL, 0);
    uint8_t *bytes = malloc(*size);
    if (!bytes)
        abort();
    assert_int_equal(berth_map_pack(map, bytes, *size), *size);
    return bytes;
}

static void an_unpacked_map_goes_on_as_if_never_stopped(void **state)
{
    (void)state;
    berth_shape ball = berth_sim_sphere(vec3(0.1, 0, 0), 0.15);
    uint8_t *bytes[2];
    size_t sizes[2];
    mesh_error errors[2];
    for (int stops = 0; stops < 2; stops++) {
        mapped *run = mapped_open(berth_sim_typical_sensor(), NULL);
        for (int frame = 0; frame < 6; frame++) {
            mapped_see(run, orbit(vec3(0, 0, 0), frame, 0.8), &ball, 1);
            if (!stops)
                continue;
            uint8_t *saved = packed(run->map, &sizes[1]);
            berth_map_destroy(run->map);
            assert_ok(berth_map_unpack(saved, sizes[1], NULL, &run->map, &error));
            free(saved);
        }
        errors[stops] = mesh_error_of(run->map, NULL, &ball, 1);
        bytes[stops] = packed(run->map, &sizes[stops]);
        mapped_close(run);
    }
    assert_int_equal(sizes[0], sizes[1]);
    assert_int_equal(errors[0].count, errors[1].count);
    assert_near(errors[0].rms, errors[1].rms, 1e-8);

    berth_map *map = NULL;
    berth_random random = {3};
    for (int trial = 0; trial < trials(100); trial++) {
        size_t at = (size_t)random_below(&random, trial % 2 ? 130 : (int)sizes[0]);
        assert_fails(berth_map_unpack(bytes[0], at, NULL, &map, &error), BERTH_ERROR_FORMAT,
                     "cut short");
        bytes[0][at] ^= 4;
        assert_fails(berth_map_unpack(bytes[0], sizes[0], NULL, &map, &error), BERTH_ERROR_FORMAT,
                     "map");
        bytes[0][at] ^= 4;
    }
    free(bytes[0]);
    free(bytes[1]);
}

static void limits_and_wrong_calls_are_refused(void **state)
{
    (void)state;
    berth_shape wall = wall_at(2);
    mapped *run = mapped_open(perfect, NULL);
    berth_map *map = NULL;
    berth_map_options options = berth_map_defaults();
    options.resolution = NAN;
    assert_fails(berth_map_create(&options, &map, &error), BERTH_ERROR_ARGUMENT, "resolution");
    options.resolution = 0.02;
    options.max_bytes = 100000;
    options.obstacles = false;
    assert_ok(berth_map_create(&options, &map, &error));
    assert_fails(berth_map_serve(map, run->scene, &error), BERTH_ERROR_ARGUMENT, "obstacles");
    const berth_snapshot *snapshot = berth_scene_acquire(run->scene);
    assert_fails(berth_map_add(map, snapshot, 0, &error), BERTH_END, "no frame");
    assert_fails(berth_map_add(map, snapshot, 1, &error), BERTH_ERROR_ARGUMENT, "no camera 1");
    berth_snapshot_release(snapshot);
    mapped_see(run, berth_pose_identity(), &wall, 1);
    snapshot = berth_scene_acquire(run->scene);
    assert_fails(berth_map_add(map, snapshot, 0, &error), BERTH_ERROR_LIMIT, "coarser");
    berth_snapshot_release(snapshot);
    assert_between((double)berth_map_describe(map)->bytes, 50000, 150000);
    berth_map_destroy(map);
    mapped_close(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patches_join_into_one_closed_ball_wherever_it_is),
        cmocka_unit_test(no_triangle_spans_a_jump_in_depth),
        cmocka_unit_test(things_come_at_once_and_go_when_seen_through),
        cmocka_unit_test(holes_remove_nothing),
        cmocka_unit_test(noise_averages_out_and_near_views_win),
        cmocka_unit_test(quads_are_drawn_as_their_triangles),
        cmocka_unit_test(an_unpacked_map_goes_on_as_if_never_stopped),
        cmocka_unit_test(limits_and_wrong_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
