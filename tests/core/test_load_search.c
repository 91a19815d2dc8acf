/* A load's gap to columns and to shadows, against brute forces that share no code with it. */
#include "crane/search.h"
#include "map/heights.h"
#include "scene/state.h"
#include "sim/gap.h"
#include "sim/shapes.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/trials.h"
#include "support/yard.h"

#define FACES 12
#define EXACT 2e-5 /* metres */

typedef struct specimen_load {
    berth_shape shape;
    float vertices[9 * FACES];
    uint32_t triangles[3 * FACES];
    piece_tree pieces;
    placed_load placed;
} specimen_load;

static void make_load(berth_random *random, berth_shape_type type, berth_vec3 place,
                      berth_arena *arena, specimen_load *load)
{
    for (uint32_t i = 0; i < 9 * FACES; i++) {
        load->vertices[i] = (float)random_between(random, -0.6, 0.6);
        load->triangles[i / 3] = i / 3;
    }
    berth_pose pose = random_below(random, 3) ? random_pose(random, 0) : berth_pose_identity();
    pose.translation = place;
    load->shape = (berth_shape){type, pose, .radius = random_magnitude(random, 0.05, 0.6)};
    load->shape.length = random_magnitude(random, 0.1, 3);
    load->shape.sides = random_in_box(random, vec3(0.05, 0.05, 0.05), vec3(3, 1, 1));
    load->shape.mesh = (berth_mesh){load->vertices, (size_t)3 * FACES, load->triangles, FACES};
    load->pieces = berth_pieces_of(&load->shape, arena);
    load->placed = (placed_load){&load->pieces, .world_from_shape = pose};
}

/* Single columns and flat blocks, of any probability. */
static berth_height_map *make_map(berth_random *random)
{
    berth_height_map_options options = berth_height_map_defaults();
    options.resolution = random_magnitude(random, 0.02, 0.3);
    options.ground = random_between(random, -1, 1);
    for (int i = 0; i < 2; i++) {
        options.min[i] = random_between(random, -5, -1);
        options.max[i] = random_between(random, 1, 5);
    }
    berth_height_map *map = NULL;
    assert_ok(berth_height_map_create(&options, &map, &error));
    assert_ok(berth_heights_reserve(map, 300, &error));
    for (int heap = 0; heap < 12; heap++) {
        int x = random_below(random, map->info.columns);
        int y = random_below(random, map->info.rows);
        storey own = {(float)random_between(random, 0.1, 3), 0.6F};
        for (int i = 0; i < (heap % 2 ? 25 : 1); i++) {
            height_cell *cell =
                heights_cell(map, (x + i % 5) % map->info.columns, (y + i / 5) % map->info.rows);
            own.probability = (float)random_between(random, 0.3, HEIGHT_CERTAIN);
            cell->lower = own;
            berth_heights_publish(map, cell);
        }
    }
    return map;
}

static double gap_to_column(const berth_sim_body *load, const berth_height_map_info *info,
                            const height_cell *cell, berth_arena *arena)
{
    berth_vec3 low = vec3(info->origin[0] + cell->x * info->resolution,
                          info->origin[1] + cell->y * info->resolution, -20);
    berth_shape box = berth_sim_box(low, vec3(low.x + info->resolution, low.y + info->resolution,
                                              info->ground + cell->lower.top));
    berth_sim_body column = berth_sim_body_of(&box, 0, arena);
    berth_sim_gap gap = {.distance = INFINITY};
    berth_sim_narrow_gap(load, &column, &gap);
    return gap.distance;
}

static void the_gap_and_the_risk_equal_a_brute_force_over_the_cells(void **state)
{
    (void)state;
    berth_random random = {1};
    int apart = 0;
    for (int trial = 0; trial < trials(500); trial++) {
        berth_arena arena = {0};
        berth_height_map *map = make_map(&random);
        double reach = trial % 7 == 6 ? 60 : 4;
        specimen_load load;
        make_load(&random, (berth_shape_type)(trial % 5),
                  random_in_box(&random, vec3(-reach, -reach, 0), vec3(reach, reach, reach)),
                  &arena, &load);
        berth_sim_body body = berth_sim_body_of(&load.shape, 0, &arena);
        double least = INFINITY;
        double risk = 0;
        for (const height_cell *cell = map->cells; cell < map->cells + map->cell_count; cell++) {
            double gap = gap_to_column(&body, &map->info, cell, &arena);
            least = cell->lower.probability > 0.5 ? fmin(least, gap) : least;
            risk = fmax(risk, 1.5 * cell->lower.probability * exp(-2 * pow(fmax(gap - 0.1, 0), 2)));
        }
        load_gap found = {.gap = INFINITY};
        assert_true(berth_search_columns(&load.placed, map, &found));
        assert_between(found.gap, least - EXACT, least + 1e-6);
        assert_near(vec3_distance(found.load_point, found.obstacle_point), found.gap, EXACT);
        assert_near(berth_columns_risk(&load.placed, map, 0.1, 0.5, 0), risk, 1e-4);
        if (least > 0.01) {
            berth_shape end = berth_sim_sphere(found.load_point, 1e-9);
            berth_sim_body point = berth_sim_body_of(&end, 0, &arena);
            berth_sim_gap off = {.distance = INFINITY};
            berth_sim_narrow_gap(&body, &point, &off);
            assert_near(off.distance, 0, 1e-3);
            assert_false(
                berth_search_columns(&load.placed, map, &(load_gap){.gap = least - 0.001}));
            apart++;
        }
        berth_height_map_destroy(map);
        berth_arena_free(arena);
    }
    assert_true(apart > trials(500) / 2);
}

static void the_gap_to_shadows_equals_a_brute_force_over_the_pixels(void **state)
{
    (void)state;
    berth_random random = {2};
    yard *site = yard_open(NULL);
    berth_shape shapes[] = {yard_pole(1, 0, 0.15, 3), yard_pole(-3, 2, 0.3, 5),
                            berth_sim_box(vec3(3, -2, 0), vec3(3.5, 4, 2))};
    yard_see(site, shapes, 3, 1);
    site->camera.mount_from_camera = site->world_from_camera;
    berth_image image = {site->depth, YARD_WIDTH, YARD_HEIGHT, .type = BERTH_PIXEL_F32};
    oracle truth = oracle_create(&site->camera, &image, NULL);
    const berth_snapshot *snapshot = berth_scene_acquire(site->scene);
    for (int trial = 0; trial < trials(40); trial++) {
        specimen_load load;
        make_load(&random, BERTH_SHAPE_CAPSULE,
                  random_in_box(&random, vec3(-5, -5, 0), vec3(5, 5, 7)), NULL, &load);
        berth_pose identity = berth_pose_identity();
        berth_capsule ends = berth_sim_capsule_of(&load.shape, &identity);
        double least = fmax(oracle_to_segment(&truth, ends.a, ends.b).distance - ends.radius, 0);
        load_gap found = {.gap = INFINITY};
        assert_true(berth_search_shadows(&load.placed,
                                         &snapshot->cameras[0].cut->layers[ALL_OBSTACLES],
                                         &site->world_from_camera, 0, &found));
        assert_between(found.gap, least - EXACT, least + 1e-5);
    }
    berth_snapshot_release(snapshot);
    oracle_destroy(&truth);
    yard_close(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gap_and_the_risk_equal_a_brute_force_over_the_cells),
        cmocka_unit_test(the_gap_to_shadows_equals_a_brute_force_over_the_pixels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
